import { examineInstallation, installationFields } from '../../engine/backend/installation';
import type { FitOptions } from '../../engine';

/** What a run with these settings would use, in one line. A worker answers, as the host must not load the addon. */
export async function installation(settings: Pick<FitOptions, 'backend' | 'threads'>): Promise<string> {
  const fields = installationFields(await examineInstallation(settings.backend, settings.threads));
  return fields.map(([name, value]) => `${name}: ${value}`).join('; ');
}
