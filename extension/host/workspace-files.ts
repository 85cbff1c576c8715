// Finds the workspace's data and models.
import { basename, dirname, join } from 'node:path';
import * as vscode from 'vscode';
import { DEFAULT_SWEEP_FOLDER } from '../../engine/api/sweep-options';
import { READABLE_EXTENSIONS } from '../../engine/io/formats';
import { IMAGE_EXTENSIONS } from '../../engine/io/formats/image/picture';
import { tally } from '../../engine/support/tally';
import type { ModelListing } from '../worker/jobs/files';
import type { Polyad } from './polyad';

const MOST_FILES = 500;
const MOST_NAMESAKES = 5;
const MOST_SAMPLES = 20_000;
const SAMPLE_ENDINGS = ['csv', 'tsv', 'txt', 'dat', 'asc', 'npy', 'tif', 'tiff', 'nii', 'nii.gz'];
const FEWEST_SAMPLES = 2;
/** Fewer images than this are more likely a folder of illustrations than data. */
const FEWEST_IMAGES = 10;
/** A series of this many files is listed as its folder alone. */
const FEWEST_UNLISTED = 10;
/** Neither searched nor watched, like hidden folders. */
const SKIPPED_FOLDERS = ['node_modules', 'site-packages', DEFAULT_SWEEP_FOLDER];
const NOT_DATA = `**/{.*,${SKIPPED_FOLDERS}}/**`;
/** Other programs use these endings too, so they are searched apart, and cannot crowd the rest out. */
const TEXT_ENDINGS = ['txt', 'dat', 'asc', 'prn'];
const PROSE = /^(readme|licen[cs]e|copying|notice|authors|changes|changelog|requirements.*|cmakelists|robots)\.txt$/i;
/** Images would flood the list. The Explorer's menu takes them one by one. */
const NOT_LISTED = [...IMAGE_EXTENSIONS, ...TEXT_ENDINGS];

const globOf = (endings: string[]) => `**/*.{${endings.flatMap((ending) => [ending, ending.toUpperCase()])}}`;
const DATA_FILES = globOf(READABLE_EXTENSIONS.filter((ending) => !NOT_LISTED.includes(ending)));

/** A name without an ending may be a folder, for which the editor reports nothing of the files inside. */
export function mayChangeTheList(path: string): boolean {
  const name = basename(path).toLowerCase();
  const parts = vscode.workspace.asRelativePath(path).split(/[\\/]/);
  if (parts.some((part) => part.startsWith('.') || SKIPPED_FOLDERS.includes(part))) return false;
  return (
    !name.includes('.') || name.endsWith('.zarr') || READABLE_EXTENSIONS.some((ending) => name.endsWith(`.${ending}`))
  );
}

export interface WorkspaceFiles {
  models: ModelListing[];
  data: string[];
}

const naturally = new Intl.Collator(undefined, { numeric: true }).compare;

async function find(pattern: string, most: number): Promise<string[]> {
  return (await vscode.workspace.findFiles(pattern, NOT_DATA, most)).map((uri) => uri.fsPath);
}

/** The first few files of this name, anywhere in the workspace. */
export async function findNamed(name: string): Promise<string[]> {
  const paths = await find(`**/${name.replace(/[[\]{}*?,!\\]/g, '?')}`, MOST_NAMESAKES);
  return paths.filter((path) => basename(path) === name).sort(naturally);
}

/** Folders with many files of one kind. */
async function foldersOf(endings: string[], fewest: number, kindOf: (path: string) => string): Promise<string[]> {
  const counts = tally((await find(globOf(endings), MOST_SAMPLES)).map((path) => join(dirname(path), kindOf(path))));
  return [...counts].flatMap(([kind, count]) => (count >= fewest ? dirname(kind) : []));
}

/** Samples are numbered, so that their names are alike but for digits. */
const seriesOf = (path: string) => basename(path).replace(/\d+/g, '0');

async function sampleFolders(): Promise<string[]> {
  const roots = vscode.workspace.workspaceFolders?.map(({ uri }) => uri.fsPath) ?? [];
  const folders = await foldersOf(SAMPLE_ENDINGS, FEWEST_SAMPLES, seriesOf);
  return folders.filter((folder) => !roots.includes(folder));
}

/** The outermost folders that Zarr has marked. */
async function zarrStores(): Promise<string[]> {
  const marked = new Set((await find('**/{zarr.json,.zgroup,.zarray}', MOST_SAMPLES)).map(dirname));
  return [...marked].filter((folder) => !marked.has(dirname(folder)));
}

export async function findWorkspaceFiles(polyad: Polyad): Promise<WorkspaceFiles> {
  const searches = [
    find(DATA_FILES, MOST_FILES),
    find(globOf(TEXT_ENDINGS), MOST_FILES).then((paths) => paths.filter((path) => !PROSE.test(basename(path)))),
    foldersOf(IMAGE_EXTENSIONS, FEWEST_IMAGES, () => 'image'),
    sampleFolders(),
    zarrStores(),
  ];
  const found = new Set((await Promise.all(searches)).flat());
  // A folder of many samples stands for them.
  const series = tally([...found].map((path) => join(dirname(path), seriesOf(path))));
  const isOneOfMany = (path: string) =>
    found.has(dirname(path)) &&
    !/\.npz$/i.test(path) &&
    series.get(join(dirname(path), seriesOf(path)))! >= FEWEST_UNLISTED;
  const paths = [...found].filter((path) => !isOneOfMany(path)).sort(naturally);
  const archives = paths.filter((path) => /\.npz$/i.test(path));
  const models = archives.length > 0 ? await polyad.reaching([], (child) => child.call('listModels', archives)) : [];
  return { models, data: paths.filter((path) => !models.some((model) => model.path === path)) };
}

/** The path's folder within the workspace, or nothing at its root. */
export function placeOf(path: string): string {
  const folder = dirname(vscode.workspace.asRelativePath(path));
  return folder === '.' ? '' : folder;
}
