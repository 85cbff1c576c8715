// A message about a setting names it in one way, so that its notification can lead there.

export const settingProblem = (name: string, problem: string): string => `the setting polyad.${name} ${problem}`;

export const settingNamedIn = (message: string): string | undefined => /\bsetting (polyad\.\w+)/.exec(message)?.[1];
