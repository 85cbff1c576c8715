// HDF5, and MATLAB's version 7.3, which is HDF5 with each shape reversed.
import { product } from '../../../linalg/matrix';
import type { Pacer } from '../../../support/pacer';
import { formatShape } from '../../../support/text';
import { DenseTensor } from '../../../tensor/dense';
import { allocate, type DType, isDType } from '../../../tensor/dtype';
import { describeModes } from '../../../tensor/modes';
import type { FileDescription, VariableDescription } from '../../description';
import { type AskHdf5, type Hdf5Dataset, withHdf5 } from './library';
import { beyondLimit, LIMITS } from '../../limits';
import { decodeInPlace, encodedBytesOf } from '../numpy/npy';
import type { LoadOptions } from '../../options';
import { slabsOf } from '../../arrays/slabs';
import { chooseVariable, describeVariables, holds, shapeProblem } from '../../arrays/variables';

const SIGNATURE = '\x89HDF\r\n\x1a\n';
const TYPE_CLASS = { integer: 0, float: 1, text: 3, compound: 6, enumeration: 8 };
const MATLAB_NUMBERS = /^(double|single|logical|u?int\d+)$/;
const SLAB_ENTRIES = 2 ** 23;

export function isHdf5(head: Buffer): boolean {
  return [0, 512, 1024, 2048].some((at) => head.toString('latin1', at, at + 8) === SIGNATURE);
}

interface Variable extends VariableDescription {
  dataset: Hdf5Dataset;
}

function dtypeOf({ typeClass, itemBytes, signed, matlabClass }: Hdf5Dataset): DType | undefined {
  if (matlabClass === 'logical' && itemBytes === 1) return 'bool';
  // h5py writes booleans as an enumeration.
  const isWhole = typeClass === TYPE_CLASS.integer || typeClass === TYPE_CLASS.enumeration;
  const name = `${isWhole ? (signed ? 'int' : 'uint') : typeClass === TYPE_CLASS.float ? 'float' : ''}${8 * itemBytes}`;
  return isDType(name) ? name : undefined;
}

function problemOf(dataset: Hdf5Dataset): string | undefined {
  const { typeClass, matlabClass, matlabEmpty, shape } = dataset;
  if (matlabEmpty) return shapeProblem([0]);
  if (typeClass === TYPE_CLASS.text || matlabClass === 'char') return holds('text');
  if (typeClass === TYPE_CLASS.compound) return holds('complex numbers or records');
  if (matlabClass && !MATLAB_NUMBERS.test(matlabClass)) return holds(`a MATLAB ${matlabClass}`);
  return dtypeOf(dataset) ? shapeProblem(shape) : 'its element type is not supported; save it as float64';
}

async function listVariables(ask: AskHdf5, wanted?: string): Promise<Variable[]> {
  const only = wanted?.replace(/^\/?/, '/');
  const datasets = await ask('list', { most: LIMITS.variables, depth: LIMITS.nesting + 1, only });
  if (!datasets) throw beyondLimit('it exceeds', 'variables', 'variables');
  return datasets.map((dataset) => {
    const { path, shape, matlabClass } = dataset;
    const name = path.replace(/^\/+/, '');
    return {
      name: matlabClass ? name.replaceAll('/', '.') : name,
      shape: matlabClass ? shape.toReversed() : shape,
      problem: problemOf(dataset),
      dataset,
    };
  });
}

export function readHdf5(path: string, pacer: Pacer, { variable }: LoadOptions): Promise<DenseTensor> {
  return withHdf5(path, pacer, async (ask) => {
    const { shape, dataset } = chooseVariable(await listVariables(ask, variable), variable);
    const encoding = { dtype: dtypeOf(dataset)!, itemBytes: dataset.itemBytes, bigEndian: false };
    const data = allocate(encoding.dtype, product(shape), `its ${formatShape(shape)} ${encoding.dtype} array`);
    let filled = 0;
    for (const slab of slabsOf(dataset.shape, SLAB_ENTRIES)) {
      const piece = data.subarray(filled, (filled += product(slab.counts)));
      const target = encodedBytesOf(piece, encoding);
      target.set(await ask('read', { ...slab, path: dataset.path, bytes: target.length }));
      decodeInPlace(piece, encoding);
    }
    const modeNames = shape.map((_, mode) => dataset.dimensionLabels[mode] || `mode ${mode}`);
    return new DenseTensor(data, describeModes(shape, { modeNames }), encoding.dtype, dataset.matlabClass ? 'F' : 'C');
  });
}

export function describeHdf5(path: string, pacer: Pacer): Promise<Partial<FileDescription>> {
  return withHdf5(path, pacer, async (ask) => describeVariables(await listVariables(ask)));
}
