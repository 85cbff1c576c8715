import { existsSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import * as vscode from 'vscode';
import type { Report } from '../../engine';
import type { FitRequest } from '../shared/fit-request';
import type { FileSubject, ReadOptions } from '../shared/subjects';

const MOST_REMEMBERED = 500;

/** Where a model came from, which its file does not say. */
export interface Origin {
  data: FileSubject;
  /** Absent for a model that was fitted elsewhere. */
  request?: FitRequest;
}

interface StoredOrigin extends Origin {
  /** The data's path from the model's folder, which still holds after both have moved. */
  fromModel: string;
}

/** Knows a model by its content, so that it can be renamed or copied, and another model saved in its place. */
function fingerprint({ model, shape, rank, seed, relativeError }: Report): string {
  return JSON.stringify([model, shape, rank, seed, relativeError]);
}

/** Remembers each model's data, and how each data file was last read. */
export class Origins {
  private readonly changes = new vscode.EventEmitter<void>();
  readonly onDidChange = this.changes.event;

  constructor(private readonly state: vscode.Memento) {}

  /** Undefined if the data is unknown, or no longer where it was. */
  of(modelPath: string, report: Report): Origin | undefined {
    const stored = this.recall<StoredOrigin>('origins', fingerprint(report));
    const path = stored && [resolve(dirname(modelPath), stored.fromModel), stored.data.path].find(existsSync);
    return path ? { data: { ...stored.data, path }, request: stored.request } : undefined;
  }

  remember(modelPath: string, report: Report, { data, request }: Origin): Promise<void> {
    const key = fingerprint(report);
    request ??= this.recall<StoredOrigin>('origins', key)?.request;
    return this.store('origins', key, { data, request, fromModel: relative(dirname(modelPath), data.path) });
  }

  readingOf(path: string): ReadOptions | undefined {
    return this.recall('readings', path);
  }

  rememberReading({ path, options }: FileSubject): Promise<void> {
    return this.store('readings', path, options);
  }

  private recall<Value>(list: string, key: string): Value | undefined {
    return this.state.get<[string, Value][]>(list, []).find(([stored]) => stored === key)?.[1];
  }

  private async store(list: string, key: string, value: unknown): Promise<void> {
    const others = this.state.get<[string, unknown][]>(list, []).filter(([stored]) => stored !== key);
    await this.state.update(list, [[key, value], ...others].slice(0, MOST_REMEMBERED));
    this.changes.fire();
  }
}
