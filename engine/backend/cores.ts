// The cores that this process may use. Node 20 counts the machine's, even in a container with a CPU quota.
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';

function textOf(...path: string[]): string {
  try {
    return readFileSync(join(...path), 'utf8');
  } catch {
    return '';
  }
}

/** In cores. "max" in version 2 of cgroups, and −1 in version 1, stand for no limit. */
function quotaOf(group: string): number {
  const [quota, period] = textOf(group, 'cpu.max').split(' ');
  const cores = period
    ? Number(quota) / Number(period)
    : Number(textOf(group, 'cpu.cfs_quota_us')) / Number(textOf(group, 'cpu.cfs_period_us'));
  return cores > 0 ? cores : Infinity;
}

/** The tightest CPU quota of this process's control group and of those above it, in cores. */
export function cpuQuota(root = '/'): number {
  const quotas = textOf(root, 'proc/self/cgroup')
    .split('\n')
    .flatMap((line) => {
      const [, controllers, path] = /^\d+:([^:]*):(.*)$/.exec(line) ?? [];
      if (!path || (controllers && !controllers.split(',').includes('cpu'))) return [];
      // A container may be shown the host's path, while its own group is mounted at the top: so every level is read.
      const names = path.split('/');
      const mount = join(root, 'sys/fs/cgroup', controllers && 'cpu');
      return names.map((_, depth) => quotaOf(join(mount, ...names.slice(0, depth + 1))));
    });
  return Math.min(...quotas);
}

export function coresWithin(quota: number): number {
  return Math.max(1, Math.min(availableParallelism(), Math.floor(quota)));
}

let cores: number | undefined;

export function usableCores(): number {
  return (cores ??= coresWithin(cpuQuota()));
}
