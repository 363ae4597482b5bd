// @ts-check
// What the report and the class's page share. Users' text only ever goes in as text nodes.
"use strict";

/** @param {string} id */
const byId = id => /** @type {HTMLElement} */ (document.getElementById(id));

/** Characters that turn text around are shown as �, so that one name cannot pass for another.
 * @param {string} tag @param {object} properties @param {(Node|string)[]} children */
function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.map(child =>
    typeof child === "string" ? child.replace(/\p{Bidi_Control}/gu, "�") : child));
  return node;
}

/** A row that a click chooses, and so do Enter and the space bar. Other keys keep their meaning.
 * @param {() => void} choose @param {Node[]} children */
const choosableRow = (choose, ...children) => element("tr", {
  tabIndex: 0,
  onclick: choose,
  onkeydown: (/** @type {KeyboardEvent} */ event) => {
    if (event.target !== event.currentTarget || (event.key !== "Enter" && event.key !== " ")) return;
    event.preventDefault();
    choose();
  },
}, ...children);

/** @param {string} tag @param {string[]} texts */
const cells = (tag, texts) => texts.map(text => element(tag, {}, text));

// A figure that was not measured is null, and is shown as a dash.

/** @param {?number} number */
const withCommas = number => number === null ? "–" : Math.round(number).toLocaleString("en-US");

/** @param {?number} number */
const tenths = number => number === null ? "–" : number.toFixed(1);

/** @param {?number} share */
const percent = share => share === null ? "–" : `${tenths(100 * share)}%`;

/** @param {number} count @param {string} noun */
const counted = (count, noun) => `${withCommas(count)} ${noun}${count === 1 ? "" : "s"}`;
