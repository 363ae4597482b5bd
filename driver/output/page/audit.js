// @ts-check
// The report's section on the heap checker, which is there with --audit.
"use strict";

/**
 * @typedef {{text: string, code: ?string, invariant?: ?string}} AuditItem
 * @typedef {{summary: string, remarks: string[], damages: number, has_checker: ?boolean,
 *            blind_spots: AuditItem[], heap_summary: ?string, findings: AuditItem[]}} Audit
 */

/** @param {string} id @param {AuditItem[]} items */
const auditList = (id, items) => element("ol", {id}, ...items.map(({text, code, invariant}) => element("li", {},
  element("p", {}, text, ...code === null ? ["."] : [": ", element("code", {}, code)]),
  ...invariant ? [element("p", {className: "note"}, invariant)] : [])));

/** @param {Audit} audit */
function checkerPart({summary, remarks, damages, has_checker, blind_spots}) {
  const part = [element("p", {id: "audit-summary"}, element("strong", {}, summary)),
    ...remarks.map(remark => element("p", {}, remark))];
  if (has_checker)
    part.push(element("p", {className: "note"}, `${counted(damages, "damage")} were tried, each to one word. A damage is `,
      element("dfn", {}, "harmful"), " if the allocator then fails."));
  if (blind_spots.length > 0)
    part.push(element("h3", {}, "Blind spots, the largest first"), auditList("blind-spots", blind_spots));
  return part;
}

/** @param {Audit} audit */
const heapPart = ({heap_summary, findings}) => heap_summary === null ? []
  : [element("h3", {}, "The heap"), element("p", {}, heap_summary), auditList("findings", findings)];

/** @param {string} name @param {Audit} [audit] */
function showAudit(name, audit) {
  byId("audit").hidden = !audit;
  if (audit)
    byId("audit").replaceChildren(element("h2", {}, `Audit of ${name}`), ...checkerPart(audit), ...heapPart(audit));
}
