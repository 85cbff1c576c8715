import { execFileSync, spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { available, ROOT } from './environment';

export const COMMAND = join(ROOT, 'dist/cli/main.js');

/** Starts a program. `done` resolves with its exit code and its output. */
export function start(program, args, options = {}) {
  const child = spawn(program, args, { ...options, env: { ...process.env, ...options.env } });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  const done = new Promise((resolve, reject) =>
    child.on('error', reject).on('close', (code) => resolve({ code, ...output })),
  );
  return { child, output, done };
}

export const run = (program, args, options) => start(program, args, options).done;
export const polyad = (args, options) => run(process.execPath, [COMMAND, ...args], options);

/** Runs a program that must exit with 0, and returns what it prints. */
export async function succeed(program, args, options?) {
  const { code, stdout, stderr } = await run(program, args, options);
  if (code !== 0) throw new Error(`${program} ${args.join(' ')} exited with ${code}\n${stdout}${stderr}`);
  return stdout.trim();
}

/** Runs a script with the built library as `polyad` and with `peakBytes`, in a process of its own, and returns what it returns. */
export async function inProcess(body, options) {
  const script = `const polyad = require(${JSON.stringify(ROOT)});
    const { peakBytes } = require(${JSON.stringify(join(__dirname, 'peak-memory.cjs'))});
    (async () => { ${body} })().then((result) => console.log(JSON.stringify(result)));`;
  const { code, stdout, stderr } = await run(process.execPath, ['-e', script], options);
  if (code !== 0) throw new Error(stderr);
  return JSON.parse(stdout);
}

export const PYTHON = join(ROOT, '.cache/python/bin/python');
export const hasPython = () => available(existsSync(PYTHON), 'the Python peers (run .ci/setup/python.sh)');

/** Runs Python with numpy as `np` and the arguments in `args`, and parses the JSON that it prints, if any. */
export function python(code, ...args) {
  const output = execFileSync(
    PYTHON,
    ['-c', `import json, sys\nimport numpy as np\nargs = sys.argv[1:]\n${code}`, ...args],
    {
      encoding: 'utf8',
      maxBuffer: 2 ** 28,
    },
  );
  return output.trim() ? JSON.parse(output) : undefined;
}
