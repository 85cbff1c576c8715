import { fill, h, table } from './dom';

const GAP = 14;
const tooltip = h('div.tooltip', { role: 'tooltip', hidden: true });
document.body.append(tooltip);

export function showTooltip({ clientX, clientY }: MouseEvent, rows: [name: string, value: string][]): void {
  fill(tooltip, table('facts', [], rows)).hidden = false;
  const beside = (place: number, size: number, room: number) =>
    `${Math.max(0, place + GAP + size <= room ? place + GAP : place - GAP - size)}px`;
  tooltip.style.left = beside(clientX, tooltip.offsetWidth, document.documentElement.clientWidth);
  tooltip.style.top = beside(clientY, tooltip.offsetHeight, document.documentElement.clientHeight);
}

export function hideTooltip(): void {
  tooltip.hidden = true;
}
