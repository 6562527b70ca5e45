// What the files in test/samples/messages hold.

export const SETS = [
  { id: "blog-7", elements: ["rust", "café", 42], cost: 2.5, group: "eu" },
  { id: 8, elements: [-1, 1700000000000], more: true },
];

export const SUBMIT = {
  version: 1,
  type: "submit",
  jobId: "top-blogs",
  k: 2,
  algorithm: "auto",
  epsilon: 0.2,
  memory: "96MB",
  seed: 4000000000,
  sampleSize: 1000,
  finish: "greedy",
  include: ["blog-7"],
  exclude: ["9"],
  verify: false,
  onBadEvent: "fail",
  input: {
    topic: "blogs",
    events: "sets",
    encoding: "avro",
    from: { 0: 5000000000 },
    to: "seal",
    fields: { id: "$key", elements: ["tags", "items[].sku"] },
    schema: '"string"',
  },
};

/** Needs version 2 of the Avro command. */
export const WEIGHTED_SUBMIT = {
  type: "submit",
  jobId: "enough-nodes",
  target: "95%",
  minimize: "sets",
  weights: { ann: 2.5 },
  defaultWeight: 1,
  cover: "nodes",
  directed: true,
  effort: 2,
  compare: ["ann"],
  alternatives: 3,
  input: { topic: "follows", events: "edges" },
};

/** These need version 2 of the Avro events. */
export const WEIGHTED_EVENTS = {
  set: { id: "blog-7", elements: ["rust", 42], weight: [0.5, 2] },
  pair: { set: "blog-7", element: "café", weight: 2.5 },
  edge: { nodes: ["ann", 42], weight: 3 },
};

export const CANCEL = { type: "cancel", jobId: "top-blogs" };

export const SEAL = { type: "seal", jobId: "top-blogs" };

export const RESULT = {
  version: 1,
  jobId: "top-blogs",
  status: "succeeded",
  algorithm: "auto",
  selected: [
    { id: "blog-7", gain: 3, cost: 2.5, group: "eu", size: null, unique: null },
    { id: "8", gain: 2, size: null, unique: null },
  ],
  coverage: { value: 5, exact: true, low: 5, high: 5 },
  upperBound: 5,
  guarantee: { ratio: 0.632, failureProbability: 0 },
  passes: 1,
  events: { read: 2, rejected: 1, filtered: 0 },
  seed: 4000000000,
  input: { topic: "blogs", offsets: [{ partition: 0, from: 5000000000, to: 5000000003 }] },
  warnings: ["1 event was unreadable"],
  error: null,
  notices: [{ code: "unspecified", message: "1 event was unreadable" }],
  likelyBound: null,
  universe: null,
  totalCost: null,
  lowerBound: null,
  compared: null,
  alternatives: [],
  question: null,
};

export const PROGRESS = {
  version: 1,
  type: "progress",
  jobId: "top-blogs",
  pass: 2,
  phase: "reading",
  fraction: 0.5,
  events: { read: 1, rejected: 0 },
};

const { version, jobId, status, input, error, ...answer } = RESULT;
export const INTERIM = { version, type: "interim", jobId, answer: { ...answer, events: { read: 2, rejected: 1 } } };

export const REFUSED = {
  version: 1,
  type: "refused",
  jobId: "top-blogs",
  error: { code: "job-id-in-use", message: "a different job already ran under this id" },
};

export const UPDATES = {
  pair: [
    { set: "blog-7", element: "café", cost: 2.5, group: "eu" },
    { set: 8, elements: [-1, 1700000000000], op: "delete" },
  ],
  edge: [{ nodes: ["ann", 42] }, { nodes: ["bo", "café", -1], op: "delete" }],
};
