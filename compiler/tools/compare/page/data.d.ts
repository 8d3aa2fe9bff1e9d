// The data that mod.rs and history.rs put in the page.

/** A line of IR or assembly, and the source line it came from, or 0. */
type Line = [text: string, sourceLine: number];

/** Keep this many lines of the previous version, drop this many, then add these. */
type Edit = [keep: number, drop: number, added: Line[]];

/** One function at one point of a pipeline. */
interface Version {
  /** The version that `edits` apply to. Without one, they apply to nothing. */
  previous: number | null;
  edits: Edit[];
  /** An index into `graphs`, unless the function is gone or too large. */
  graph: number | null;
}

interface Remark {
  line: number;
  kind: "applied" | "missed";
  pass: string;
  message: string;
}

interface PassRun {
  name: string;
  summary: string;
  /** The functions that it changed, and their new versions. */
  changes: { function: string; version: number }[];
  remarks: Remark[];
}

interface Build {
  name: string;
  ir: Line[];
  assembly: Line[];
  /** Instructions executed, by source line. */
  counts: number[] | null;
  passes: PassRun[];
}

interface Data {
  verdict: { kind: "same" | "different" | "unfinished"; headline: string; evidence: string[] };
  figures: { name: string; values: string[]; changes: { text: string; trend: string }[] }[];
  source: string;
  remarks: Remark[];
  builds: Build[];
  versions: Version[];
  /** SVG, with its text already escaped, or null where the budget ran out. */
  graphs: (string | null)[];
}

/** A row of a listing. */
interface Row {
  text: string;
  sourceLine: number;
  kind: "" | "added" | "removed" | "gap";
}
