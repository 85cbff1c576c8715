// A plugin of the editor's TypeScript server. That server takes each cell for a file of its own, so it would give
// preloaded names the type any, and fade those that only later cells use. In Polyad's cells it checks the syntax only.
import type * as ts from 'typescript';
import type { CellPluginSettings } from '../shared/cell-plugin';

const SILENT_ANSWERS = {
  getSemanticDiagnostics: [],
  getSuggestionDiagnostics: [],
  getRegionSemanticDiagnostics: undefined,
  getCompletionsAtPosition: undefined,
  getQuickInfoAtPosition: undefined,
};

function plugin(): ts.server.PluginModule {
  let settings: CellPluginSettings = {};
  let project: ts.server.Project | undefined;
  const isPolyadCell = (file: string) =>
    file.includes('vscode-notebook-cell') && settings.paths?.some((path) => file.includes(`${path}#`));

  return {
    create(info) {
      ({ project } = info);
      settings = info.config;
      const original = info.languageService as unknown as Record<string, (...args: unknown[]) => unknown>;
      const service = { ...original };
      for (const [name, answer] of Object.entries(SILENT_ANSWERS)) {
        if (name in original)
          service[name] = (file, ...rest) => (isPolyadCell(file as string) ? answer : original[name](file, ...rest));
      }
      return service as unknown as ts.LanguageService;
    },
    onConfigurationChanged(changed: CellPluginSettings) {
      settings = changed;
      project?.refreshDiagnostics();
    },
  };
}

export = plugin;
