// The data that mod.rs puts in the page, and the rows that the scripts make of it.
/// <reference lib="es2024" />

/**
 * A line of IR or assembly, and the source line it came from, or 0. Code from the same piece of
 * source has the same origin, which is empty for code from none.
 */
type Line = [text: string, sourceLine: number, origin: string];

/** Keep this many lines of the previous version, drop this many, then add these. */
type Edit = [keep: number, drop: number, added: Line[]];

/** One function at one point of a pipeline. */
interface Version {
  function: string;
  /** The version that `edits` apply to. Without one, they apply to nothing. */
  previous: number | null;
  edits: Edit[];
  /** Indices into `graphs`, unless the function is gone or too large. */
  graph: { names: number; code: number } | null;
}

interface Remark {
  line: number;
  kind: "applied" | "missed";
  topic: string;
  pass: string;
  /** The number of the pass run that decided it. Those in a `PassRun` do not repeat it. */
  run?: number;
  message: string;
}

interface Topic {
  name: string;
  title: string;
  isClassic: boolean;
  /** The answer if there is no remark on it. */
  silence: string;
}

interface PassRun {
  name: string;
  summary: string;
  /** The new versions of the functions that it changed. */
  changes: number[];
  remarks: Remark[];
}

/** The final code of one function. */
interface Part {
  name: string;
  lines: Line[];
}

interface Build {
  name: string;
  /** False for the first of two files, since the page shows only the second. */
  isOfSource: boolean;
  ir: Part[];
  assembly: Part[];
  /** Instructions executed, by source line. Those of no line are at 0. */
  counts: number[] | null;
  /** The versions that the first pass is given. */
  start: number[];
  passes: PassRun[];
}

interface Data {
  verdict: { kind: "same" | "different" | "unfinished"; headline: string; evidence: string[] };
  figures: { name: string; values: string[]; changes: { text: string; trend: string }[] }[];
  notes: string[];
  source: string;
  /** Those about the busiest lines first. */
  remarks: Remark[];
  topics: Topic[];
  builds: Build[];
  versions: Version[];
  /** SVG, with its text already escaped, or null where the budget ran out. */
  graphs: (string | null)[];
}

/** A row of a listing. */
interface Row {
  text: string;
  line: number;
  origin: string;
  kind: "" | "added" | "removed" | "gap";
  function: string;
  /** The label of its block, and that block's origin. */
  block: string;
  blockOrigin: string;
  /** Its line, or for a label or a phi, that of the code after it. */
  nearLine: number;
  /** For a row of assembly: the rows of the final IR with the same origin. */
  madeFrom?: Row[];
  /** What a click on a gap does. */
  action?: () => void;
}

/** A piece of a line of code. Its kind is its class in the style sheet. */
interface Token {
  text: string;
  kind: "" | "comment" | "string" | "keyword" | "number" | "variable" | "block";
}

/** A rectangle in a graph's own coordinates. */
interface Box {
  x: number;
  y: number;
  width: number;
  height: number;
}

/** The graph before a pass, or the one after it. */
interface Side {
  viewport: HTMLElement;
  svg: SVGSVGElement;
  whole: Box;
  /** The point of the graph that is in the middle of the viewport. */
  x: number;
  y: number;
}
