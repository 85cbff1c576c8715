const { existsSync, readFileSync } = require('node:fs');

/** This process's peak resident size. On Linux, `maxRSS` starts from the parent's, which would hide a small one. */
exports.peakBytes = () => {
  const own = existsSync('/proc/self/status') && /VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1];
  return 1024 * Number(own || process.resourceUsage().maxRSS);
};
