import { type Subject, stemOf } from '../shared/subjects';
import type { FigureSource } from '../worker/jobs/figures';
import { announceExport, askDestination } from './ask/destination';
import { choose } from './ask/prompts';
import type { Polyad } from './polyad';

const TITLE = 'Save Figure';

const FORMATS = [
  { label: 'PDF', description: 'for LaTeX and journals', value: '.pdf' },
  { label: 'PNG', description: 'for Word and slides', value: '.png' },
  { label: 'SVG', description: 'to edit, or for the web', value: '.svg' },
];

/** A landscape takes its gaps, such as a map's land, from the data. */
export const drawsData = (chart?: string): boolean => chart === 'slice' || chart === 'landscape';

/** Asks for a format and a place, beside `subject` by default. */
export async function saveFigure(polyad: Polyad, subject: Subject, name: string, source: FigureSource): Promise<void> {
  const ending = await choose({ title: TITLE, placeholder: 'Which format?' }, FORMATS);
  const path = await askDestination(TITLE, subject, `${stemOf(subject)}-${name}${ending}`);
  await polyad.reaching([subject], (child) => child.call('saveFigure', { source, path }));
  announceExport(path);
}
