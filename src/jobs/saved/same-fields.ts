// TypeScript lets one type stand in for another that has more or fewer optional fields. These types do not, so that
// adding or renaming an optional property cannot go unnoticed by the saved shapes.

/** The dotted path of every field of `T`, at any depth. */
type FieldPaths<T> = T extends readonly (infer Item)[]
  ? FieldPaths<Item>
  : T extends object
    ? { [Key in keyof T & string]-?: Key | `${Key}.${FieldPaths<T[Key]>}` }[keyof T & string]
    : never;

/** The paths of the fields that only one of the two types has. */
export type UnmatchedFields<A, B> = Exclude<FieldPaths<A>, FieldPaths<B>> | Exclude<FieldPaths<B>, FieldPaths<A>>;

/** Compiles only if there are no such paths. */
export type NoFields<Paths extends never> = Paths;
