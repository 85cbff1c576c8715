import Module from 'node:module';

/** Lets `provide` answer every `require` of this name, in the whole process, until the returned function is called. */
export function interceptModules(name: string | RegExp, provide: () => unknown): () => void {
  const loader = Module as unknown as { _load(request: string, ...rest: unknown[]): unknown };
  const load = loader._load;
  const matches = (request: string) => (typeof name === 'string' ? request === name : name.test(request));
  loader._load = (request, ...rest) => (matches(request) ? provide() : load.call(Module, request, ...rest));
  return () => (loader._load = load);
}
