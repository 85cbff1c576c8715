import type { Progress } from '../engine';
import { andObjective } from '../views/charts/text';
import { passText } from '../views/pass-text';

const BAR_CELLS = 24;
const REDRAW_MILLISECONDS = 50;

function describe({
  phase,
  run,
  iteration,
  iterations,
  relativeError,
  errorIsEstimate,
  objective,
  seconds,
  reading,
}: Progress): string {
  const filled = Math.round(BAR_CELLS * (reading ? reading.bytes / reading.totalBytes : iteration / iterations));
  const state = reading
    ? passText(reading)
    : {
        start: 'starting',
        sweep: `${run > 1 ? `run ${run}, ` : ''}sweep ${iteration}/${iterations}  error ${errorIsEstimate ? '≈' : ''}${relativeError.toPrecision(4)}${andObjective({ objective })}`,
        error: 'measuring the final error',
      }[phase];
  return `${'█'.repeat(filled)}${'░'.repeat(BAR_CELLS - filled)}  ${state}  ${seconds.toFixed(1)} s`;
}

/** One line on stderr that rewrites itself. It stays silent unless stderr is a terminal. */
export class ProgressBar {
  private lastDrawn = -Infinity;

  update(progress: Progress): void {
    if (performance.now() - this.lastDrawn < REDRAW_MILLISECONDS) return;
    this.lastDrawn = performance.now();
    this.say(describe(progress));
  }

  say(text: string): void {
    const { stderr } = process;
    if (stderr.isTTY && process.env.TERM !== 'dumb')
      stderr.write(`\r${text.slice(0, (stderr.columns || 80) - 1)}\x1b[K`);
  }

  clear(): void {
    this.say('');
  }
}
