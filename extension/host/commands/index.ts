import * as vscode from 'vscode';
import { reportFailure } from '../failure';
import type { Polyad } from '../polyad';

interface Command {
  /** `target` is what a menu or a button passes: a URI, a row of the side bar, or nothing from the palette. */
  run(polyad: Polyad, target: never): unknown;
}

/** One file for each command of the manifest, loaded when it is first run. */
const COMMANDS: Record<string, () => Promise<Command>> = {
  cancelRun: () => import('./cancel-run'),
  checkModel: () => import('./check-model'),
  decompose: () => import('./decompose'),
  discardRun: () => import('./discard-run'),
  exportFactors: () => import('./export-factors'),
  exportReport: () => import('./export-report'),
  fillGaps: () => import('./fill-gaps'),
  findRank: () => import('./find-rank'),
  inspect: () => import('./inspect'),
  keepRun: () => import('./keep-run'),
  newNotebook: () => import('./new-notebook'),
  offerRun: () => import('./offer-run'),
  openExample: () => import('./open-example'),
  openRunAsNotebook: () => import('./open-run-as-notebook'),
  prepare: () => import('./prepare'),
  rename: () => import('./rename'),
  restartKernel: () => import('./restart-kernel'),
  resumeRun: () => import('./resume-run'),
  runAgain: () => import('./run-again'),
  saveFigure: () => import('./save-figure'),
  showLog: () => import('./show-log'),
};

export function registerCommands(polyad: Polyad): vscode.Disposable[] {
  return Object.entries(COMMANDS).map(([name, load]) =>
    vscode.commands.registerCommand(`polyad.${name}`, async (target: never) => {
      try {
        await (await load()).run(polyad, target);
      } catch (error) {
        reportFailure(polyad.log, error);
      }
    }),
  );
}
