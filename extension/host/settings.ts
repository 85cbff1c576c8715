import * as vscode from 'vscode';
import type { FitOptions } from '../../engine';

/** The options that the user's settings add to every run. */
export function configuredOptions(): Pick<FitOptions, 'backend' | 'threads'> {
  const settings = vscode.workspace.getConfiguration('polyad');
  const backend = settings.get<FitOptions['backend']>('backend', 'auto');
  const threads = settings.get('threads', 0);
  return { ...(backend !== 'auto' && { backend }), ...(threads > 0 && { threads }) };
}

/** It belongs to the machine, so no model records it. Empty for the default. */
export const configuredMemory = (): string => vscode.workspace.getConfiguration('polyad').get('memory', '').trim();
