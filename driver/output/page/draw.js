// @ts-check
// The timeline and the map of a heap. heap_timeline.c writes their data, in which a moment is a
// number of operations done.
"use strict";

/**
 * @typedef {[from: number, until: number, offset: number, size: number, line: number, id: number,
 *            footprint: number]} Block
 * @typedef {{moment: number, line: number, live: number, heap: number, fill?: string}} Frame
 * @typedef {{moments: number, extent: number, start: number, alignment: number, preamble: number,
 *            timeline: number[][], blocks: Block[], steps?: number[][], frames?: Frame[],
 *            marks?: number[][]}} HeapHistory Only a history that ends in a failure has marks.
 * @typedef {Frame & {blocks: Block[], top: number}} Snapshot
 */

const MAP_ROWS = 32;
const FILL_LEVELS = 25;
const LAYERS = ["payload", "padding", "overhead"]; // of a block, and of a frame's fill
const GUTTER = 72; // pixels at the left of both canvases, for their labels

/** @param {string} name */
const colour = name => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

/** @param {number} count */
function asBytes(count) {
  const power = Math.max(0, Math.floor(Math.log2(count) / 10));
  return power === 0 ? `${Math.round(count)} B` : `${(count / 1024 ** power).toFixed(1)} ${"KMGTPE"[power - 1]}iB`;
}

/** The heap at a scrubber position: a moment, or in a sampled history a frame.
 * @param {HeapHistory} history @param {number} position @returns {Snapshot} */
function snapshotAt(history, position) {
  const moment = history.frames ? history.frames[position].moment : position;
  const blocks = history.blocks.filter(([from, until]) => from <= moment && moment < until);
  const top = blocks.reduce((end, block) => Math.max(end, block[2] + block[6]), history.preamble);
  if (history.frames) return {...history.frames[position], blocks, top};
  const [since, heap, line] = (history.steps ?? []).filter(([at]) => at <= moment).at(-1) ?? [0, 0, 0];
  const live = blocks.reduce((sum, block) => sum + block[3], 0);
  return {moment, line: line + moment - since, live, heap, blocks, top};
}

/** Clears a canvas and matches it to the screen's pixels.
 * @param {HTMLCanvasElement} canvas */
function penFor(canvas) {
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "11px system-ui, sans-serif";
  pen.textBaseline = "middle";
  return pen;
}

/** @param {CanvasRenderingContext2D} pen @param {string} text @param {number} x @param {number} y
 * @param {CanvasTextAlign} align */
function label(pen, text, x, y, align) {
  pen.fillStyle = colour("quiet");
  pen.textAlign = align;
  pen.fillText(text, x, y);
}

/** How far across a canvas's picture a pointer is, from 0 to 1.
 * @param {HTMLCanvasElement} canvas @param {PointerEvent} event */
const across = (canvas, event) => (event.offsetX - GUTTER) / (canvas.clientWidth - GUTTER);

/** @param {HTMLCanvasElement} canvas @param {HeapHistory} history @param {Snapshot} now */
function drawTimeline(canvas, history, now) {
  const pen = penFor(canvas);
  const right = canvas.clientWidth - 1, floor = canvas.clientHeight - 20, top = 8;
  const x = (/** @type {number} */ moment) => GUTTER + moment / history.moments * (right - GUTTER);
  const y = (/** @type {number} */ bytes) => floor - bytes / history.extent * (floor - top);
  for (const bytes of [0, history.extent / 2, history.extent]) {
    pen.fillStyle = colour("rule");
    pen.fillRect(GUTTER, y(bytes), right - GUTTER, 1);
    label(pen, asBytes(bytes), GUTTER - 6, y(bytes), "right");
  }
  pen.beginPath();
  for (const [moment, live] of [...history.timeline, [history.moments, 0]]) pen.lineTo(x(moment), y(live));
  pen.fillStyle = colour("payload");
  pen.fill();
  pen.beginPath();
  for (const [moment, , heap] of history.timeline) pen.lineTo(x(moment), y(heap));
  pen.strokeStyle = pen.fillStyle = colour("text");
  pen.stroke();
  pen.fillRect(x(now.moment) - 1, top - 4, 2, floor - top + 8);
  label(pen, "0", GUTTER, floor + 13, "left");
  label(pen, "calls made", (GUTTER + right) / 2, floor + 13, "center");
  label(pen, withCommas(history.moments), right, floor + 13, "right");
}

/** The map reads like text: the heap's bytes run left to right, row after row.
 * @param {HeapHistory} history */
function mapLayout(history) {
  const cells = (history.frames?.[0].fill?.length ?? 0) / LAYERS.length;
  if (cells) {
    const rows = Math.min(MAP_ROWS, cells / 32), cellBytes = Math.ceil(history.extent / cells);
    return {rows, cells, cellBytes, rowBytes: cells / rows * cellBytes};
  }
  const wanted = Math.min(MAP_ROWS, Math.ceil(history.blocks.length / 8) + 3);
  const rowBytes = Math.ceil(history.extent / wanted / history.alignment) * history.alignment;
  return {rows: Math.ceil(history.extent / rowBytes), cells, cellBytes: 1, rowBytes};
}

/** How far from its address a block reaches with each of LAYERS.
 * @param {HeapHistory} history @param {Block} block */
const reaches = ({alignment}, [, , , size, , , footprint]) =>
  [size, Math.min(Math.ceil(size / alignment) * alignment, footprint), footprint];

/** @param {HTMLCanvasElement} canvas @param {HeapHistory} history @param {Snapshot} now
 * @param {?Block} chosen The one to outline, in place of the newest. */
function drawMap(canvas, history, now, chosen = null) {
  const pen = penFor(canvas);
  const {rows, rowBytes, cells, cellBytes} = mapLayout(history);
  const rowHeight = canvas.clientHeight / rows, scale = (canvas.clientWidth - GUTTER) / rowBytes;
  /** One path holds all of a row's ranges. Painted one by one, blocks that are narrower than a pixel would
   * let the colour beneath show through.
   * @type {(name: string, ranges: number[][], outline?: boolean) => void} */
  const paint = (name, ranges, outline = false) => {
    const inRow = Array.from({length: rows}, () => new Path2D());
    for (const [offset, size] of ranges)
      for (let row = Math.floor(offset / rowBytes); row * rowBytes < offset + size && row < rows; row++) {
        const left = Math.max(offset - row * rowBytes, 0), right = Math.min(offset + size - row * rowBytes, rowBytes);
        inRow[row].rect(GUTTER + left * scale, row * rowHeight, Math.max((right - left) * scale, outline ? 3 : 0), rowHeight - 1);
      }
    pen.fillStyle = pen.strokeStyle = colour(name);
    pen.lineWidth = 2;
    for (const path of inRow) outline ? pen.stroke(path) : pen.fill(path);
  };
  if (history.marks) {
    paint("rest", [[0, now.heap]]);
  } else {
    paint("later", [[0, history.extent]]);
    paint("unused", [[0, now.heap]]);
    paint("holes", [[0, Math.min(now.top, now.heap)]]);
    paint("overhead", [[0, Math.min(history.preamble, now.heap)]]);
  }
  const {fill} = now, blocks = fill ? [] : now.blocks;
  for (let layer = history.marks ? 0 : LAYERS.length - 1; layer >= 0; layer--)
    paint(LAYERS[layer], fill
      ? Array.from({length: cells}, (_, cell) =>
        [cell * cellBytes, cellBytes * (fill.charCodeAt(layer * cells + cell) - "a".charCodeAt(0)) / FILL_LEVELS])
      : blocks.map(block => [block[2], Math.min(reaches(history, block)[layer], now.heap - block[2])]));
  // A thin line starts each wide block, so that blocks that touch can be told apart.
  paint("page", blocks.filter(block => block[3] * scale > 8).map(block => [block[2], 0.7 / scale]));
  paint("text", (chosen ? [chosen] : blocks.filter(([from]) => from === now.moment)).map(block => [block[2], block[3]]), true);
  paint("fault", now.moment === history.moments ? history.marks ?? [] : [], true);
  for (let row = 0; row < rows; row += Math.ceil(30 / rowHeight))
    label(pen, `+${row * rowBytes < 1e7 ? withCommas(row * rowBytes) : asBytes(row * rowBytes)}`,
      GUTTER - 6, row * rowHeight + 6, "right");
}

/** The offset in the heap of a point of the map, given as fractions of its width and height.
 * @param {HeapHistory} history @param {number} x @param {number} y */
function offsetAt(history, x, y) {
  const {rows, rowBytes} = mapLayout(history);
  return Math.floor((Math.floor(y * rows) + x) * rowBytes);
}

/** Where in the window the map shows an offset.
 * @param {HTMLCanvasElement} canvas @param {HeapHistory} history @param {number} offset */
function pointOf(canvas, history, offset) {
  const {rows, rowBytes} = mapLayout(history), box = canvas.getBoundingClientRect();
  return {x: box.left + GUTTER + offset % rowBytes / rowBytes * (box.width - GUTTER),
          y: box.top + (Math.floor(offset / rowBytes) + 0.5) / rows * box.height};
}

/** @param {HeapHistory} history @param {Snapshot} now @param {number} offset */
function describeOffset(history, now, offset) {
  const {cellBytes} = mapLayout(history);
  const from = offset - offset % cellBytes, where = `heap+${withCommas(offset)}`;
  const near = now.blocks.filter(([, , at, , , , footprint]) => at < from + cellBytes && from < at + footprint);
  const block = near.find(([, , at, size]) => at <= offset && offset < at + size) ?? near[0];
  if (offset >= now.heap) return `${where} is past the heap's end`;
  if (!block)
    return `${where} is ` + (history.marks ? "not payload" : offset < history.preamble ? "the allocator's own overhead"
                                           : offset < now.top ? "in a hole" : "unused");
  const [, , at, size, line, id, footprint] = block;
  return `${now.fill ? "One block of this cell: " : ""}id ${id}, ${withCommas(size)} bytes\n` +
         `from trace line ${line}, at heap+${withCommas(at)}` +
         (footprint > size ? `\nIt takes ${withCommas(footprint)} bytes of the heap.` : "");
}

/** @param {string} colourName @param {string} term @param {string} meaning */
const legendEntry = (colourName, term, meaning) =>
  element("li", {}, element("i", {style: `background: var(--${colourName})`}), element("dfn", {}, term), ` ${meaning}`);
