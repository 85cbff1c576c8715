// A reporter for vitest that shows where a run's time went.
import { cpus } from 'node:os';
import { relative } from 'node:path';

const MOST_SHOWN = 30;

const idleSeconds = () => cpus().reduce((sum, { times }) => sum + times.idle, 0) / 1000;

export default class SlowestFiles {
  idleAtStart = idleSeconds();

  onTestRunEnd(modules) {
    const files = modules.map((module) => {
      const { collectDuration, duration } = module.diagnostic();
      return { name: relative('.', module.moduleId), seconds: Math.round((collectDuration + duration) / 1000) };
    });
    console.log('Seconds that the slowest files took:');
    for (const { name, seconds } of files.sort((a, b) => b.seconds - a.seconds).slice(0, MOST_SHOWN))
      console.log(`${String(seconds).padStart(6)}  ${name}`);
    console.log(`The cores were idle for ${Math.round(idleSeconds() - this.idleAtStart)} s in all.`);
  }
}
