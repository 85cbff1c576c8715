export interface ColumnDescription {
  name: string;
  /** Judged from the first rows. */
  kind: 'number' | 'date' | 'text';
}

export interface VariableDescription {
  name: string;
  shape: number[];
  /** Why it cannot be loaded, if it cannot. */
  problem?: string;
  /** Present if it only describes other variables, as a coordinate does. */
  auxiliary?: true;
}

/** What a file offers, as far as its headers or first rows tell. */
export interface FileDescription {
  format:
    | ('npy' | 'npz' | 'mat' | 'hdf5' | 'netcdf' | 'zarr' | 'nifti' | 'tns')
    | ('csv' | 'xlsx' | 'parquet' | 'image' | 'images' | 'folder' | 'model');
  /** Of a file that needs no choice: a .npy file, an image, a volume or a matrix. */
  shape?: number[];
  /** Of a table: the choices for `modes` and `value`. */
  columns?: ColumnDescription[];
  /** Of a table with a column for each measurement: the `modes` that it seems to have. */
  wideModes?: string[];
  /** Of a workbook: the choices for `sheet`. Where one must be chosen and none is, `columns` is absent. */
  sheets?: string[];
  /** Of a file of arrays: the choices for `variable`. */
  variables?: VariableDescription[];
  /** The variable that `load` takes when none is named, if there is one. */
  defaultVariable?: string;
  /** Patterns for `variable` or `sheet` that stack several of one shape. */
  stacks?: { pattern: string; shape: number[] }[];
  /** A value for `axes` that fits the chosen variable, where `load` does not take one by itself. */
  axes?: string[];
  /** Present if `applyExclusions` would leave out part of the chosen variable. */
  hasExclusions?: true;
  /** Of a folder with several kinds of file: the choices for `files`, the commonest first. */
  kinds?: { pattern: string; count: number }[];
}
