import * as vscode from 'vscode';
import type { FitOptions } from '../../engine';
import { OptionError } from '../../engine/support/errors';
import { oneOf, type OptionCheck, wholeNumber } from '../../engine/support/options';
import manifest from '../package.json';
import { settingProblem } from '../shared/setting-problem';

const { 'polyad.backend': BACKEND, 'polyad.threads': THREADS } = manifest.contributes.configuration.properties;

/** The editor only underlines a bad value in settings.json, and still passes it on. */
function checked<Value>(name: string, check: OptionCheck): Value {
  const value = vscode.workspace.getConfiguration('polyad').get(name);
  try {
    check(name, value);
    return value as Value;
  } catch (error) {
    throw error instanceof OptionError ? new Error(settingProblem(name, error.problem)) : error;
  }
}

/** The options that the user's settings add to every run. */
export function configuredOptions(): Pick<FitOptions, 'backend' | 'threads'> {
  const backend = checked<FitOptions['backend']>('backend', oneOf(BACKEND.enum));
  const threads = checked<number>('threads', wholeNumber(THREADS.minimum, THREADS.maximum));
  return { ...(backend !== 'auto' && { backend }), ...(threads > 0 && { threads }) };
}

/** It belongs to the machine, so no model records it. Empty for the default. The worker checks it when it reads data. */
export const configuredMemory = (): string =>
  String(vscode.workspace.getConfiguration('polyad').get('memory') ?? '').trim();
