export { capitalised } from '../../views/charts/text';

/** Notifications turn `[text](command:…)` into a link, and a file's name or a label could hold one. */
export function withoutLinks(text: string): string {
  return text.replaceAll('](', ']\u200b(');
}

/** Pickers turn `$(name)` into an icon. */
export function withoutIcons(text: string): string {
  return text.replaceAll('$(', '\\$(');
}
