/** The value of a flag that `parseArgs` gave as text. */
export function positiveNumber(options, flag) {
  const value = Number(options[flag]);
  if (!(value > 0 && Number.isFinite(value))) throw new Error(`--${flag} must be a number above 0`);
  return value;
}
