// Checks a page in the light and the dark theme. With POLYAD_SCREENSHOTS set to a folder, takes the manual's screenshots too.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { expect } from 'vitest';
import { settled, until } from './vscode';

/**
 * Each text's colour, with its WCAG contrast ratio over the page. It finds and reads them in one step, because a
 * chart can be drawn again between two, and an element that has left the page has no colour.
 */
function contrastsInPage(selector) {
  const paper = getComputedStyle(document.body).getPropertyValue('--vscode-editor-background');
  const canvas = document.createElement('canvas').getContext('2d');
  const paint = (colour) => {
    canvas.fillStyle = colour;
    canvas.fillRect(0, 0, 1, 1);
    const linear = [...canvas.getImageData(0, 0, 1, 1).data].map((part) => (part / 255) ** 2.2);
    return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2];
  };
  return [...document.querySelectorAll(selector)].map((element) => {
    const ink = getComputedStyle(element)[element instanceof SVGElement ? 'fill' : 'color'];
    const [dark, light] = [paint(paper), paint(ink)].sort((a, b) => a - b);
    return { text: element.textContent, ink, paper, contrast: (light + 0.05) / (dark + 0.05) };
  });
}

export async function inBothThemes(code, name, check) {
  for (const theme of ['dark', 'light']) {
    await code.useTheme(theme);
    await check?.(theme);
    const folder = process.env.POLYAD_SCREENSHOTS;
    if (!folder) continue;
    mkdirSync(folder, { recursive: true });
    await code.page.waitForTimeout(1000);
    const picture = sharp(await code.page.screenshot()).png({ palette: true, dither: 0, effort: 10 });
    await picture.toFile(join(folder, `${name}-${theme}.png`));
  }
}

export const legible = (frame) => async (theme) => {
  await frame.locator(`body.vscode-${theme}`).waitFor();
  await settled(frame);
  const texts = await until(async () => {
    const found = await frame.evaluate(contrastsInPage, 'h1, .note, .chart .role-axis text');
    return found.length > 10 && found;
  });
  expect(texts.filter(({ contrast }) => !(contrast > 4.5))).toEqual([]);
};
