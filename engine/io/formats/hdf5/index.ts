// HDF5 and the formats that are built on it.
import { type Container, containerReader } from '../../arrays/container';
import { type Input, withLocalPath } from '../../bytes/source';
import type { Attributes } from '../../conventions/attributes';
import { type CfArray, cfVariables } from '../../conventions/cf';
import { beyondLimit, LIMITS } from '../../limits';
import { rowsAsTexts } from '../../text/fixed-width';
import { matlabContainer } from '../matlab/variables';
import { isMatlabNode, matlabValues } from '../matlab/version73';
import { type Entry, isNetcdf, netcdfArrays, nwbArrays, octaveArrays } from './dialects';
import { Hdf5File, nameOf, problemOf, TYPE_CLASS } from './file';
import { superblockOffset } from './header';
import { type Hdf5Node, withHdf5 } from './library';

export const isHdf5 = (head: Buffer): boolean => superblockOffset(head) !== undefined;

const parentOf = (path: string) => path.slice(0, Math.max(0, path.lastIndexOf('/')));

/** Every node, outer ones first. A file beyond the limit is still read, if the wanted variable was reached. */
async function listNodes({ ask, task }: Hdf5File, top: Hdf5Node[]): Promise<Hdf5Node[]> {
  const nodes = [await ask('root', undefined), ...top];
  const placeOf = ({ file, address }: Hdf5Node) => `${address} ${file}`;
  const byPath = new Map([['', nodes[0]]]);
  const leadsBack = (node: Hdf5Node, path: string): boolean =>
    placeOf(byPath.get(path)!) === placeOf(node) || (path !== '' && leadsBack(node, parentOf(path)));
  for (let at = 1; at < nodes.length; at++) {
    const { kind, path } = nodes[at];
    if (nodes.length > LIMITS.variables + 1) {
      if (nodes.some((node) => nameOf(node) === task.options.variable?.replace(/^\//, ''))) break;
      throw beyondLimit('it exceeds', 'variables', 'variables');
    }
    byPath.set(path, nodes[at]);
    if (kind === 'group' && path.split('/').length <= LIMITS.nesting + 1 && !leadsBack(nodes[at], parentOf(path)))
      nodes.push(...(await ask('children', { path, most: LIMITS.variables + 1 })));
  }
  return nodes;
}

function entriesOf(nodes: Hdf5Node[], file: Hdf5File): Entry[] {
  const scales = new Map(nodes.filter((node) => !node.file).map((node) => [node.address, nameOf(node)]));
  const groups = new Map(nodes.map((node) => [nameOf(node), node.attributes]));
  // Radar and satellite formats keep a dataset's scaling in its group, or in a group `what` beside it.
  const around = (group: string): Attributes =>
    Object.fromEntries(Object.entries(groups.get(group) ?? {}).map(([name, value]) => [`${group}/${name}`, value]));
  return nodes
    .filter(({ kind }) => kind !== 'group')
    .map((node) => {
      const { path, shape, typeClass, itemBytes, dimensionLabels } = node;
      const name = nameOf(node);
      const parent = parentOf(name);
      const isScale = node.attributes.CLASS === 'DIMENSION_SCALE';
      const coordinates = shape.map(
        (_, mode) => scales.get(node.scales[mode] ?? -1) ?? (isScale && mode === 0 ? name : undefined),
      );
      const array: CfArray = {
        name,
        parent: parent || undefined,
        shape,
        problem: problemOf(node),
        attributes: { ...around(parent), ...around(`${parent}/what`), ...node.attributes },
        dimensions: shape.map((_, mode) => dimensionLabels[mode] || coordinates[mode]?.split('/').at(-1) || null),
        coordinates,
        read: (mayStay) => file.numbers(node, 'C', mayStay),
      };
      if (node.kind === 'broken link' && shape.length === 0) array.entries = 1;
      if (typeClass !== TYPE_CLASS.text) return { node, array };
      // NetCDF may keep a text as a row of single characters.
      const width = shape.length === 2 && itemBytes === 1 ? shape[1] : 1;
      const read = async () => {
        if (!node.hasFixedLength) return file.ask('texts', path);
        const whole = { starts: shape.map(() => 0), counts: shape, bytes: shape[0] * width * itemBytes };
        return rowsAsTexts(await file.ask('read', { path, ...whole }), width * itemBytes);
      };
      const isList = shape.length === 1 || width > 1;
      return { node, array: { ...array, entries: 0, texts: isList ? { length: shape[0], read } : undefined } };
    });
}

async function containerOf(file: Hdf5File): Promise<Container> {
  const { ask, task } = file;
  const top = await ask('children', { path: '/', most: LIMITS.variables + 1 });
  if (top.some(isMatlabNode) && top.length <= LIMITS.variables)
    return matlabContainer(await matlabValues(file, top), task);
  const nodes = await listNodes(file, top);
  const entries = entriesOf(nodes, file);
  if (isNetcdf(nodes)) return { format: 'netcdf', variables: cfVariables(netcdfArrays(entries), task) };
  const series = nwbArrays(entries, file);
  if (series) return { variables: cfVariables(series, task) };
  const octave = await octaveArrays(entries, nodes, file);
  return {
    variables: cfVariables(octave ?? entries.map(({ array }) => array), task),
    neighbours: octave ? 'taken' : 'offered',
  };
}

export const HDF5 = containerReader<Input>((input, task, work) =>
  withLocalPath(input, (path) =>
    withHdf5(path, task, async (ask) => work(await containerOf(new Hdf5File(ask, input, task)))),
  ),
);
