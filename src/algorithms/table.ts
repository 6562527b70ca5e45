import { MaxcoverError } from "../model/errors.js";
import type { EventKind } from "../model/events.js";
import type { Constraint, Problem } from "../model/problem.js";
import { quoted } from "../model/text.js";
import { auto } from "./auto/index.js";
import type { Algorithm } from "./solver.js";

export const ALGORITHMS: readonly Algorithm[] = [auto];

const CONSTRAINT_NAMES: Readonly<Record<Constraint["kind"], string>> = {
  k: "k",
  budget: "a budget",
  groups: "group limits",
};

/** The problem's algorithm. Throws if there is none of that name, or it does not fit the problem. */
export function checkProblem(problem: Problem, events: EventKind): Algorithm {
  const { kind } = problem.constraint;
  const fitting = ALGORITHMS.filter((row) => row.events.includes(events) && row.constraints.includes(kind));
  const algorithm = ALGORITHMS.find(({ name }) => name === problem.algorithm);
  if (algorithm !== undefined && fitting.includes(algorithm)) return algorithm;
  const wish = `${events} events under ${CONSTRAINT_NAMES[kind]}`;
  const fault =
    algorithm === undefined
      ? `there is no algorithm ${quoted(problem.algorithm)}`
      : `the algorithm ${algorithm.name} cannot solve ${wish}`;
  const advice =
    fitting.length > 0 ? `for ${wish}, use ${fitting.map(({ name }) => name).join(" or ")}` : "use k with these events";
  throw new MaxcoverError("invalid-job", `${fault}; ${advice}`);
}
