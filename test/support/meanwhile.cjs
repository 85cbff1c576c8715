// Preloaded into a real process, it runs the code in MEANWHILE just before the NTH call of BEFORE in fs/promises on a
// temporary file. So a test can spoil a folder, or kill the process, at an exact moment.
const fs = require('node:fs');

const { BEFORE = 'open', NTH = '1', MEANWHILE } = process.env;
const real = fs.promises[BEFORE];
let calls = 0;
fs.promises[BEFORE] = (path, ...rest) => {
  if (String(path).includes('.polyad-') && ++calls === Number(NTH)) new Function('fs', MEANWHILE)(fs);
  return real(path, ...rest);
};
