export interface CellPluginSettings {
  /** The URI paths of Polyad's open notebooks. */
  paths?: string[];
}
