// Checks a page in the light and the dark theme. With POLYAD_SCREENSHOTS set to a folder, takes the manual's screenshots too.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { expect } from 'vitest';
import { settled } from './vscode';

/** WCAG's contrast ratio of two colours, as a canvas resolves them, the first drawn over the second. */
function contrastInPage([ink, paper]) {
  const canvas = document.createElement('canvas').getContext('2d');
  const [dark, light] = [paper, ink]
    .map((colour) => {
      canvas.fillStyle = colour;
      canvas.fillRect(0, 0, 1, 1);
      const linear = [...canvas.getImageData(0, 0, 1, 1).data].map((part) => (part / 255) ** 2.2);
      return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2];
    })
    .sort((a, b) => a - b);
  return (light + 0.05) / (dark + 0.05);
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
  const inks = await frame
    .locator('h1, .note, .chart .role-axis text')
    .evaluateAll((all) => all.map((text) => getComputedStyle(text)[text instanceof SVGElement ? 'fill' : 'color']));
  const paper = await frame.evaluate(() =>
    getComputedStyle(document.body).getPropertyValue('--vscode-editor-background'),
  );
  expect(inks.length).toBeGreaterThan(10);
  for (const ink of new Set(inks)) expect(await frame.evaluate(contrastInPage, [ink, paper])).toBeGreaterThan(4.5);
};
