// Refuses what the chosen method cannot do, and names the methods that can.
import type { ModelKind } from '../../model/structure';
import { OptionError, PolyadError } from '../../support/errors';
import { formatIndex } from '../../support/text';
import { accessOf } from '../../tensor/access';
import { CONSTRAINT_NAMES } from '../constraints';
import type { Ability, MethodInfo } from '../solver';
import { methodNamed, methodsFor } from '../solvers';
import { LOWEST_TARGET } from '../task';
import type { FitRequest } from './request';

function ableMethods(kind: ModelKind, ability: Ability): string {
  return methodsFor(kind)
    .flatMap(({ name, takes }) => (takes.includes(ability) ? name : []))
    .join(', ');
}

function requireForData({ kind, tensor, gaps }: FitRequest, method: MethodInfo, subject: string): void {
  const { needs: ofKind } = accessOf(tensor);
  const fillsGaps = tensor.onDisk && method.takes.includes('missingOnDisk');
  const needs: [Ability | undefined, () => string][] = [
    [ofKind?.ability, () => ofKind!.noun],
    [
      gaps && (fillsGaps ? 'missingOnDisk' : 'missing'),
      () => `missing entries, and the entry at ${formatIndex(gaps!.first())} is missing (NaN)`,
    ],
  ];
  for (const [ability, describe] of needs) {
    if (!ability || method.takes.includes(ability)) continue;
    throw new PolyadError(
      `${subject} cannot take ${describe()}; the methods that can are ${ableMethods(kind, ability)}`,
    );
  }
}

/** A search for ranks fits models of several sizes, turns their bases, and cuts off the weakest directions. */
function requireFreeRanks({ settings }: FitRequest): void {
  if (settings.ridge)
    throw new OptionError('targetError', 'takes no ridge, which keeps the error up at any rank; give a rank');
  if (Object.keys(settings.constrained).length > 0)
    throw new OptionError('targetError', "takes no constraints, since it mixes a factor's columns; give a rank");
}

export function requireAbilities(request: FitRequest, method: MethodInfo): void {
  const { kind, tensor, options } = request;
  const used = {
    ridge: Boolean(options.ridge),
    nonnegative: Boolean(options.nonnegative),
    loss: request.settings.loss !== undefined,
    weights: request.weights !== undefined,
    fixedModes: Boolean(options.fixedModes?.length),
    targetError: options.targetError !== undefined,
    maxCalls: options.maxCalls !== undefined,
    queue: options.queue !== undefined,
  };
  if (used.targetError) requireFreeRanks(request);
  for (const [option, isUsed] of Object.entries(used) as [Ability, boolean][]) {
    if (isUsed && !method.takes.includes(option)) {
      throw new OptionError(
        option,
        `does not apply to the method ${method.name}, only to ${ableMethods(kind, option)}`,
      );
    }
  }
  const constrained = CONSTRAINT_NAMES.find((name) => Object.keys(options[name] ?? {}).length > 0);
  if (constrained && !method.takes.includes('constraints'))
    throw new OptionError(
      constrained,
      `does not apply to the method ${method.name}, only to ${ableMethods(kind, 'constraints')}`,
    );
  const { unimodalModes, nonnegativeModes } = request.settings.constrained;
  if (
    kind === 'tucker' &&
    unimodalModes &&
    !request.settings.freeModes.every((mode) => nonnegativeModes?.[mode] || unimodalModes[mode])
  )
    throw new OptionError(
      'unimodalModes',
      'needs "nonnegative" for a Tucker model: a core of either sign can mix peaks into any shape',
    );
  if (method.loss && request.settings.loss !== method.loss)
    throw new OptionError('loss', `must be ${method.loss} for the method ${method.name}`);
  if (used.maxCalls && (!accessOf(tensor).isComputed || options.exactError || options.restarts! > 1))
    throw new OptionError('maxCalls', 'applies only to one run on a function tensor, without exactError');
  if (used.targetError && options.targetError! < LOWEST_TARGET && !method.takes.includes('maxCalls'))
    throw new OptionError(
      'targetError',
      `must be a number from ${LOWEST_TARGET} to 1 for the method ${method.name}; got ${options.targetError}`,
    );
  if (options.exchange && (method.direct || used.targetError || used.fixedModes || (used.weights && kind !== 'cp'))) {
    const subject = method.direct
      ? `the method ${method.name}`
      : used.targetError
        ? 'a target error'
        : `a fit with ${used.fixedModes ? 'fixed modes' : 'these weights'}`;
    throw new OptionError('exchange', `does not apply to ${subject}`);
  }
  if (method.direct && typeof options.init === 'object')
    throw new OptionError('init', `does not apply to the method ${method.name}`);
  requireForData(request, method, `the method ${method.name}`);
  const starter = methodNamed(kind, options.init);
  if (starter) requireForData(request, starter, `the start ${starter.name}`);
}
