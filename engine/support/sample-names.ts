/** What people call a mode whose indices are cases, and not steps along an axis. */
export const SAMPLE_NAMES =
  /sample|subject|patient|participant|specimen|individual|replicate|trial|batch|image|file|sheet/i;
