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
}

/** What a file offers, as far as its headers or first rows tell. */
export interface FileDescription {
  format: 'npy' | 'npz' | 'mat' | 'hdf5' | 'tns' | 'csv' | 'xlsx' | 'image' | 'images' | 'model';
  /** Of a .npy file or an image. */
  shape?: number[];
  /** Of a table: the choices for `modes` and `value`. */
  columns?: ColumnDescription[];
  /** Of a workbook: the choices for `sheet`. Where one must be chosen and none is, `columns` is absent. */
  sheets?: string[];
  /** Of an .npz, MATLAB or HDF5 file: the choices for `variable`. */
  variables?: VariableDescription[];
  /** The variable that `load` takes when none is named, if there is one. */
  defaultVariable?: string;
}
