// Pieces of HTML that survive the sanitisers of Jupyter and GitHub: no scripts, style sheets or inline SVG.

export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (letter) => `&#${letter.charCodeAt(0)};`);
}

/** As an image, a drawing can run nothing and fetch nothing. */
export function svgImage(svg: string, description: string, style: string): string {
  const source = `data:image/svg+xml;base64,${Buffer.from(svg).toString('base64')}`;
  return `<img alt="${escapeHtml(description)}" style="${style}" src="${source}">`;
}

/** Jupyter's typesetter would read a label such as "$5 to $10" as a formula, unless these classes stop it. */
export function outputBox(content: string): string {
  return `<div class="polyad tex2jax_ignore mathjax_ignore" style="line-height:1.45">${content}</div>`;
}
