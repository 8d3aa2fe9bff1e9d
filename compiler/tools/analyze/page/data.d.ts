// What mod.rs puts in the page: a list of traces. Blocks go by their names.

type Edge = [from: string, to: string];

/** New text for one line of a block in the picture. */
type Write = [block: string, line: number, text: string];

/** A word, or the members of a set. */
type Cell = string | string[];

interface Step {
  /** The steps of round 0 are the starting state. */
  round: number;
  /** The row of the table that the step sets, and its new cells. */
  name: string;
  cells: Cell[];
  why: string;
  /** The index of the picture after the step, and what to highlight in it. */
  picture: number;
  blocks: string[];
  edges: Edge[];
  writes: Write[];
}

interface Picture {
  svg: string;
  /** In the order of the `.edge` elements. */
  edges: Edge[];
}

interface Trace {
  function: string;
  title: string;
  rule: string;
  columns: string[];
  pictures: Picture[];
  /** The first picture is drawn with the widest text of each line, and these put it right. */
  firstLines: Write[];
  steps: Step[];
}
