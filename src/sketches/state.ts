export type StateArray = Uint8Array | Int32Array | Float64Array;

/** What a solver saves: JSON with finite numbers, whose leaves may also be typed arrays. */
export type State =
  null | boolean | number | string | StateArray | readonly State[] | { readonly [key: string]: State };

/** The plain-data form of an interface, which TypeScript will not otherwise take for a `State`. */
export type Plain<T> = T extends StateArray ? T : T extends object ? { readonly [Key in keyof T]: Plain<T[Key]> } : T;
