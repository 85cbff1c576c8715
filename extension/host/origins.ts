import { existsSync } from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
import * as vscode from 'vscode';
import type { Report } from '../../engine';
import type { FitRequest } from '../shared/fit-request';
import { type FileSubject, type ReadOptions, stemOf } from '../shared/subjects';
import { type Mark, markOf } from './whereabouts';

const MOST_REMEMBERED = 500;

/** Where a model came from. Its file names the data, but holds no path. */
export interface Origin {
  /** Its `stamp`, if any, is one under which it was the model's data. */
  data: FileSubject;
  /** What the user chose. Absent for a model that was fitted elsewhere. */
  request?: FitRequest;
}

/** The origin of the model at one path. */
interface Link extends Origin {
  model: string;
  run: string;
  /** The name of the data, as the model records it. */
  file?: string;
  mark: Mark;
}

/** Earlier releases kept one origin for all the models of a run, which may be that of a copy of the data. */
interface SharedOrigin extends Origin {
  /** The data's path from the model's folder. */
  fromModel: string;
}

/** The files that may hold a model's data, the likeliest first. One without `options` is read as the model records. */
export interface Candidates {
  /** What is remembered for this very model. */
  own?: FileSubject;
  /** Where the data lies if it has moved, or was copied, with the model. */
  near: FileSubject[];
  /** The data of a model that was like this one and is gone, which may therefore be this one. */
  leftBehind: FileSubject[];
  /** The data of models of which this one may be a copy. */
  far: FileSubject[];
  /** To find data that was renamed. */
  marked: { data: FileSubject; mark: Mark }[];
}

/** It outlasts a new name or place for the model, and new names in it. Runs on copies of one file share it. */
function runOf({ model, shape, rank, seed, relativeError }: Report): string {
  return JSON.stringify([model, shape, rank, seed, relativeError]);
}

/** The data at another path, with its mask if that has moved along. */
export function movedTo(path: string, { path: old, options = {} }: FileSubject): FileSubject {
  const mask = typeof options.mask === 'string' && resolve(dirname(path), relative(dirname(old), options.mask));
  return { path, options: mask && existsSync(mask) ? { ...options, mask } : options };
}

/** Remembers each model's data, and how each data file was last read. */
export class Origins {
  private readonly changes = new vscode.EventEmitter<void>();
  readonly onDidChange = this.changes.event;

  constructor(private readonly state: vscode.Memento) {}

  candidatesFor(modelPath: string, report: Report): Candidates {
    const links = this.linksLike(report);
    const own = links.find(({ model }) => model === modelPath);
    const folder = dirname(modelPath);
    const alongside = links.map(({ model, data }) =>
      movedTo(resolve(folder, relative(dirname(model), data.path)), data),
    );
    const earlier = this.earlierCandidates(modelPath, report);
    const recorded = report.reading ? [join(folder, basename(report.reading.file))] : [];
    // What is remembered also knows where the mask is.
    const named = recorded.map((path) => [...alongside, ...earlier.all].find((file) => file.path === path) ?? { path });
    const dataOf = ({ data }: Link) => movedTo(data.path, data);
    return {
      own: own && { ...dataOf(own), stamp: own.data.stamp },
      near: [...earlier.certain, ...named, ...alongside, ...earlier.all],
      leftBehind: links.filter(({ model }) => !existsSync(model)).map(dataOf),
      far: links.map(dataOf),
      marked: (own ? [own] : links.slice(0, 1)).map(({ data, mark }) => ({ data, mark })),
    };
  }

  /** What the user chose for the run, if this editor made it. */
  requestOf(modelPath: string, report: Report): FitRequest | undefined {
    const links = this.linksLike(report);
    const origin = links.find(({ model }) => model === modelPath) ?? links[0];
    return (origin ?? this.recall<SharedOrigin>('origins', runOf(report)))?.request;
  }

  async remember(modelPath: string, report: Report, { data, request }: Origin): Promise<void> {
    const link: Link = {
      model: modelPath,
      run: runOf(report),
      file: report.reading?.file,
      data,
      request: request ?? this.requestOf(modelPath, report),
      mark: await markOf(data.path),
    };
    await this.store('links', JSON.stringify([modelPath, link.run]), link);
  }

  readingOf(path: string): ReadOptions | undefined {
    return this.recall('readings', path);
  }

  rememberReading({ path, options }: FileSubject): Promise<void> {
    return this.store('readings', path, options);
  }

  /** The latest first. */
  private linksLike(report: Report): Link[] {
    const [run, file] = [runOf(report), report.reading?.file];
    const links = this.state.get<[string, Link][]>('links', []).map(([, link]) => link);
    return links.filter((link) => link.run === run && (link.file ?? file) === file);
  }

  private earlierCandidates(modelPath: string, report: Report): Record<'certain' | 'all', FileSubject[]> {
    const stored = this.recall<SharedOrigin>('origins', runOf(report));
    if (!stored) return { certain: [], all: [] };
    const paths = [resolve(dirname(modelPath), stored.fromModel), stored.data.path];
    const named = report.reading ? paths.map((path) => join(dirname(path), basename(report.reading!.file))) : [];
    // A model that was taken from a resumed sweep records the name of the first sweep's data, but is named after its own.
    const isNamedAfter = basename(modelPath).startsWith(`${stemOf(stored.data)}-${report.model}`);
    return {
      certain: isNamedAfter ? [movedTo(paths[0], stored.data)] : [],
      all: [...named, ...paths].map((path) => movedTo(path, stored.data)),
    };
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
