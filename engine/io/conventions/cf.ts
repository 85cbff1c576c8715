// Variables with named dimensions and coordinates, as NetCDF, xarray's Zarr and HDF5's dimension scales have them.
import { quote } from '../../support/text';
import type { Label } from '../../tensor/modes';
import type { Tensor } from '../../tensor/tensor';
import { labelsIn, relabelled } from '../arrays/labels';
import type { Variable } from '../arrays/variables';
import type { Numbers } from '../chunked/decoding';
import { newTask, type ReadTask } from '../task';
import { textOf } from './attributes';
import { type CfRules, decodeCf } from './cf-values';
import { countsTime, datesOf } from './times';

export interface CfArray extends Omit<Variable, 'read'>, CfRules {
  /** One name for each mode, or null. Text stored as characters has none for its width. */
  dimensions: readonly (string | null)[];
  /** For each mode, the name of its coordinate, where that is not simply the dimension's. */
  coordinates?: readonly (string | undefined)[];
  /** The numbers as they are stored. */
  read(mayStay?: boolean): Promise<Numbers>;
  /** What else the format says of them, once these conventions are applied. */
  finish?(tensor: Numbers): Promise<Tensor>;
}

/** Attributes that name the variables which describe this one. */
const REFERENCES = ['coordinates', 'bounds', 'climatology', 'grid_mapping', 'ancillary_variables', 'cell_measures'];
/** Other communities' names for a scaling or a mark of missing data, which follow no one rule. */
const OTHER_CODINGS =
  /(^|\/)_?(scal(e|ing)_?(factor|offset)?|slope|intercept|gain|(add_?)?offset|fill_?value|no_?data_?(value)?|(code_?)?missing_?value|bad_?value|undetect)$/i;
const APPLIED = ['scale_factor', 'add_offset', '_FillValue', 'missing_value'];

class Dataset {
  private readonly byName: Map<string, CfArray>;

  constructor(
    arrays: CfArray[],
    private readonly task: ReadTask,
  ) {
    this.byName = new Map(arrays.map((array) => [array.name, array]));
  }

  /** Looks in the array's own group, and then in those around it. */
  private find({ parent = '' }: CfArray, name: string): CfArray | undefined {
    const groups = parent ? parent.split('/') : [];
    for (let depth = groups.length; depth >= 0; depth--) {
      const found = this.byName.get([...groups.slice(0, depth), name.replace(/^\//, '')].join('/'));
      if (found) return found;
    }
    return undefined;
  }

  referredBy(array: CfArray, attributes = REFERENCES): CfArray[] {
    const names = attributes.flatMap((attribute) => textOf(array.attributes[attribute]).split(/\s+/));
    return names.flatMap((name) => this.find(array, name) ?? []).filter((other) => other !== array);
  }

  coordinateOf(array: CfArray, mode: number): CfArray | undefined {
    const [given, dimension] = [array.coordinates?.[mode], array.dimensions[mode]];
    const found = given ? this.byName.get(given) : dimension ? this.find(array, dimension) : undefined;
    return found && this.runsAlong(found, array.shape[mode]) && (given || found.dimensions[0] === dimension)
      ? found
      : undefined;
  }

  private runsAlong({ texts, problem, shape }: CfArray, size: number): boolean {
    return texts ? texts.length === size : !problem && shape.length === 1 && shape[0] === size;
  }

  private async labelsOf(coordinate: CfArray, warnings: string[]): Promise<Label[] | undefined> {
    if (coordinate.texts) return coordinate.texts.read();
    const { name, attributes } = coordinate;
    // A coordinate has no gaps, so a fill of 0 in one is a value.
    const fill = attributes._FillValue?.[0] === 0 ? undefined : attributes._FillValue;
    const rules = {
      attributes: {
        ...attributes,
        _FillValue: fill,
        valid_range: undefined,
        valid_min: undefined,
        valid_max: undefined,
      },
    };
    const values = await decodeCf(await coordinate.read(), { ...coordinate, ...rules }, newTask(this.task.pacer, {}));
    const [numbers, units] = [labelsIn(values), textOf(attributes.units)];
    if (!numbers) warnings.push(`its coordinate ${quote(name)} has gaps, and gives no labels`);
    if (!numbers || !countsTime(units)) return numbers;
    const dates = datesOf(values.data, units, textOf(attributes.calendar));
    if (!dates)
      warnings.push(`its coordinate ${quote(name)} stays in numbers, since ${quote(units)} gives no certain dates`);
    return dates ?? numbers;
  }

  async read(array: CfArray, mayStay?: boolean): Promise<Tensor> {
    const { warnings } = this.task;
    const { attributes, dimensions, shape } = array;
    const values = await decodeCf(await array.read(mayStay), array, this.task);
    this.task.units.add(textOf(attributes.units));
    const unapplied = Object.keys(attributes).filter(
      (name) => OTHER_CODINGS.test(name) && attributes[name] !== undefined && !APPLIED.includes(name),
    );
    if (unapplied.length > 0) {
      const listed = unapplied.map((name) => `${name} = ${String(attributes[name]).slice(0, 40)}`).join(', ');
      warnings.push(
        `its numbers are as stored: the attributes ${listed} may change their meaning, and were not applied`,
      );
    }
    const [labels, annotations] = [[] as (Label[] | null)[], [] as Record<string, Label[]>[]];
    for (const [mode, dimension] of dimensions.entries()) {
      const own = this.coordinateOf(array, mode);
      const lists: [string, Label[]][] = [];
      for (const other of new Set(this.referredBy(array, ['coordinates']))) {
        if (other === own || !dimension || other.dimensions[0] !== dimension || !this.runsAlong(other, shape[mode]))
          continue;
        const list = await this.labelsOf(other, []);
        if (list) lists.push([other.name, list]);
      }
      const distinct = own ? -1 : lists.findIndex(([, list]) => new Set(list).size === list.length);
      labels.push(
        (own ? await this.labelsOf(own, warnings) : distinct >= 0 ? lists.splice(distinct, 1)[0][1] : null) ?? null,
      );
      annotations.push(Object.fromEntries(lists));
    }
    const modeNames = dimensions.map((name, mode) => name || `mode ${mode}`);
    const tensor = relabelled(values, { modeNames, labels, annotations }) as Numbers;
    return array.finish?.(tensor) ?? tensor;
  }
}

/** MINC scales each slice by two other arrays. */
function mincWarnings(arrays: CfArray[]): string[] {
  return arrays.some(({ name }) => /(^|\/)image-max$/.test(name))
    ? [
        'it is a MINC file, whose scaling by image-min and image-max was not applied, so integer voxels are not real values; convert it to NIfTI with mnc2nii',
      ]
    : [];
}

/** Coordinates and their like are marked as auxiliary, so that they are never taken for the data. */
export function cfVariables(arrays: CfArray[], task: ReadTask): Variable[] {
  const dataset = new Dataset(arrays, task);
  const describing = new Set(
    arrays.flatMap((array) => [
      ...dataset.referredBy(array),
      ...array.dimensions.map((_, mode) => dataset.coordinateOf(array, mode)),
    ]),
  );
  task.warnings.push(...mincWarnings(arrays));
  return arrays.map((array) => ({
    ...array,
    ...(describing.has(array) && { auxiliary: true }),
    read: (mayStay) => dataset.read(array, mayStay),
  }));
}
