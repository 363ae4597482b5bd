// @ts-check
// The report's two canvases. A moment is a number of operations done; driver/history.c writes the data.
"use strict";

/**
 * @typedef {[from: number, until: number, offset: number, size: number, line: number, id: number]} Block
 * @typedef {{moment: number, line: number, live: number, heap: number, fill?: string}} Frame
 * @typedef {{moments: number, extent: number, start: number, timeline: number[][], blocks: Block[],
 *            marks: number[][], steps?: number[][], frames?: Frame[]}} HeapHistory
 * @typedef {Frame & {blocks: Block[]}} Snapshot
 */

const MAP_ROWS = 32;
const FILL_LEVELS = 25;

/** @param {string} name */
const colour = name => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

/** @param {number} number */
const withCommas = number => Math.round(number).toLocaleString("en-US");

/** @param {number} count */
function asBytes(count) {
  const power = Math.max(0, Math.floor(Math.log2(count) / 10));
  return power === 0 ? `${count} B` : `${(count / 1024 ** power).toFixed(1)} ${"KMGTPE"[power - 1]}iB`;
}

/** The heap at a scrubber position: a moment, or in a sampled history a frame.
 * @param {HeapHistory} history @param {number} position @returns {Snapshot} */
function snapshotAt(history, position) {
  const moment = history.frames ? history.frames[position].moment : position;
  const blocks = history.blocks.filter(([from, until]) => from <= moment && moment < until);
  if (history.frames) return {...history.frames[position], blocks};
  const [since, heap, line] = (history.steps ?? []).filter(([at]) => at <= moment).at(-1) ?? [0, 0, 0];
  const live = blocks.reduce((sum, block) => sum + block[3], 0);
  return {moment, line: line + moment - since, live, heap, blocks};
}

/** Clears a canvas and matches it to the screen's pixels.
 * @param {HTMLCanvasElement} canvas */
function penFor(canvas) {
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  return pen;
}

/** @param {HTMLCanvasElement} canvas @param {HeapHistory} history @param {Snapshot} now */
function drawTimeline(canvas, history, now) {
  const pen = penFor(canvas);
  const width = canvas.clientWidth, floor = canvas.clientHeight - 16, top = 18;
  for (const [column, name] of /** @type {[number, string][]} */ ([[2, "holes"], [1, "payload"]])) {
    pen.beginPath();
    pen.moveTo(0, floor);
    for (const point of history.timeline)
      pen.lineTo(point[0] / history.moments * width, floor - point[column] / history.extent * (floor - top));
    pen.lineTo(width, floor);
    pen.fillStyle = colour(name);
    pen.fill();
  }
  pen.fillStyle = colour("text");
  pen.fillRect(Math.min(now.moment / history.moments * width, width - 2), top - 3, 2, floor - top + 6);
  pen.fillStyle = colour("quiet");
  pen.fillText(`Blue is live, amber the rest of the heap. Top of the scale: ${asBytes(history.extent)}`, 0, 11);
  pen.fillText("0", 0, floor + 14);
  pen.textAlign = "right";
  pen.fillText(`${withCommas(history.moments)} operations`, width, floor + 14);
}

/** The map reads like text: the heap's bytes run left to right, row after row.
 * @param {HeapHistory} history */
function mapLayout(history) {
  const cells = history.frames?.[0].fill?.length;
  const cellBytes = cells ? Math.ceil(history.extent / cells) : 1;
  const rows = cells ? Math.min(MAP_ROWS, cells / 32) : Math.min(MAP_ROWS, Math.ceil(history.blocks.length / 8) + 3);
  return {rows, cellBytes, rowBytes: cells ? cells / rows * cellBytes : Math.ceil(history.extent / rows)};
}

/** @param {HTMLCanvasElement} canvas @param {HeapHistory} history @param {Snapshot} now */
function drawMap(canvas, history, now) {
  const pen = penFor(canvas);
  const {rows, rowBytes, cellBytes} = mapLayout(history);
  const rowHeight = canvas.clientHeight / rows, scale = canvas.clientWidth / rowBytes;
  /** @type {(offset: number, size: number, least?: number, outline?: boolean) => void} */
  const paint = (offset, size, least = 0, outline = false) => {
    for (let row = Math.floor(offset / rowBytes); row * rowBytes < offset + size && row < rows; row++) {
      const left = Math.max(offset - row * rowBytes, 0), right = Math.min(offset + size - row * rowBytes, rowBytes);
      pen[outline ? "strokeRect" : "fillRect"](left * scale, row * rowHeight, Math.max((right - left) * scale, least), rowHeight - 1);
    }
  };
  pen.fillStyle = colour("rule");
  paint(0, history.extent);
  pen.fillStyle = colour("holes");
  paint(0, now.heap);
  const shades = [colour("payload"), colour("payload-2")];
  pen.fillStyle = shades[0];
  if (now.fill) {
    [...now.fill].forEach((letter, cell) =>
      paint(cell * cellBytes, cellBytes * (letter.charCodeAt(0) - "a".charCodeAt(0)) / FILL_LEVELS));
  } else {
    [...now.blocks].sort((a, b) => a[2] - b[2]).forEach(([from, , offset, size], index) => {
      const newest = from === now.moment;
      pen.fillStyle = newest ? colour("newest") : shades[index % 2];
      paint(offset, size, newest ? 3 : 0);
    });
  }
  pen.strokeStyle = colour("fault");
  pen.lineWidth = 2;
  if (now.moment === history.moments)
    for (const [offset, size] of history.marks) paint(offset, size, 4, true);
}

/** What is under a point of the map, given as fractions of its width and height.
 * @param {HeapHistory} history @param {Snapshot} now @param {number} x @param {number} y */
function describePoint(history, now, x, y) {
  const {rows, rowBytes, cellBytes} = mapLayout(history);
  const offset = Math.floor((Math.floor(y * rows) + x) * rowBytes);
  const reach = now.fill ? cellBytes : Math.ceil(rowBytes / 1000); // a cell, or about a pixel
  const from = offset - offset % reach;
  const near = now.blocks.filter(([, , at, size]) => at < from + reach && from < at + size);
  const block = near.find(([, , at, size]) => at <= offset && offset < at + size) ?? near[0];
  if (offset >= now.heap) return "Past the break";
  if (!block) return `heap + ${withCommas(offset)}: no payload here`;
  const [, , at, size, line, id] = block;
  return `${now.fill ? "One block of this cell: " : ""}id ${id}, ${withCommas(size)} bytes\n` +
         `from trace line ${line}, at heap + ${withCommas(at)}`;
}
