import type { Chart } from './charts';

/** What is shown for one value, as plain data: `render.ts` draws it, and so can a web page. */
export interface View {
  title: string;
  facts: [name: string, value: string][];
  warnings: string[];
  sections: Section[];
}

export interface Section {
  title?: string;
  caption?: string;
  charts?: Chart[];
  /** Its first row and column are headings. */
  table?: string[][];
  code?: string;
}
