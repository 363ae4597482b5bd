// Runs after a page's own scripts, uses its controls, and writes what it saw into the title.
{
  /** @param {string} selector */
  const texts = selector => [...document.querySelectorAll(selector)]
    .filter(node => node.checkVisibility()).map(node => node.textContent?.replaceAll("\n", " ")).join(" | ");
  /** @param {string} selector */
  const click = selector => document.querySelector(selector)?.dispatchEvent(new MouseEvent("click", {bubbles: true}));
  /** @type {string[]} */
  const seen = [];
  /** @param {string} name @param {string} selector */
  const note = (name, selector) => seen.push(`${name}: ${texts(selector)}`);

  /** Whether the page lets the key have its usual effect.
   * @param {Element} node @param {string} key */
  const press = (node, key) => node.dispatchEvent(new KeyboardEvent("keydown", {key, bubbles: true, cancelable: true}));

  // A script cannot press a real Tab. So this visits each stop, and sees that none would cancel it.
  const tabThrough = () => {
    const stops = [...document.querySelectorAll("body *")].filter(node => node.tabIndex >= 0 && node.checkVisibility());
    const passed = stops.filter(node => (node.focus(), document.activeElement === node && press(node, "Tab")));
    seen.push(`traps: ${stops.length - passed.length}`, `stops: ${passed.map(node => node.id || node.localName).join(" ")}`);
  };

  /** @param {Element} node */
  const isInWindow = node => {
    const box = node.getBoundingClientRect();
    return box.left >= 0 && box.top >= 0 && box.right <= innerWidth && box.bottom <= innerHeight;
  };

  const useMap = () => {
    const canvas = byId("map");
    canvas.scrollIntoView({block: "end"});
    const box = canvas.getBoundingClientRect();
    canvas.dispatchEvent(new PointerEvent("pointermove", {clientX: box.right - 2, clientY: box.bottom - 2}));
    seen.push(`tip is in the window: ${isInWindow(byId("tip"))}`);
    click("#back");
    note("tip after a step", "#tip");
    note("back", "#position");
    press(canvas, "ArrowRight");
    note("by keyboard", "#tip");
    click("#allocators button:last-child");
    note("switched", "#position");
  };

  const useReport = () => {
    note("first", "main h2");
    note("summary", "#summary td");
    note("comparisons", "#comparisons p");
    note("latency", "#latency");
    note("legends", ".legend dfn");
    note("outlined", "#story .suspect");
    const table = byId("traces").parentElement;
    seen.push(`clipped: ${table.scrollWidth > table.clientWidth}`,
      `short trace: ${byId("short-trace-lines").textContent.replace(/\s+/g, " ")}`);
    note("allocators", "#allocators button");
    note("changes", "#changes h3");
    note("hot", "#hot-lines td:first-child");
    note("audit", "#audit-summary");
    note("blind", "#blind-spots li:first-child p");
    note("findings", "#findings code");
    note("opens", "#position");
    note("message", "#message");
    const canvas = byId("map"), box = canvas.getBoundingClientRect(), tips = new Set();
    for (let row = 0.5; row < 8; row++)
      for (let column = 1.5; column < 4; column++) {
        canvas.dispatchEvent(new PointerEvent("pointermove",
          {clientX: box.left + box.width * column / 4, clientY: box.top + box.height * row / 8}));
        tips.add(texts("#tip"));
      }
    seen.push(`hover: ${[...tips].join(", ")}`);
    useMap();
    note("conclusion", "#conclusion");
    for (let step = 0; step < 50; step++) click("#story-back");
    note("story starts", "#step-title");
    note("its payloads", "#heap-words .payload");
    click("#story-forward");
    note("then", "#step-title");
    note("its payloads", "#heap-words .payload");
    note("written", "#heap-words .written");
  };

  const useClassPage = () => {
    note("overview", "#overview");
    seen.push(`dots: ${document.querySelectorAll("#plot circle").length}`);
    for (const order of ["best", "worst"]) {
      click("#grades th:nth-child(7)"); // utilization
      note(order, "#grades td:first-child");
    }
    press(document.querySelector("#grades tbody tr"), "Enter");
    note("chosen", "#chosen");
    const isLegible = node => node.clientWidth >= 200 && node.scrollHeight <= node.clientHeight;
    const errors = [...document.querySelectorAll("#grades td:nth-child(9) div")].filter(isLegible);
    seen.push(`legible: ${errors.map(node => node.textContent.replaceAll("\n", " ")).join(" | ")}`);
  };

  (document.getElementById("grades") ? useClassPage : useReport)();
  tabThrough();
  const width = document.documentElement.clientWidth;
  seen.push(`markup: ${document.querySelectorAll("u").length}`, `fits: ${document.documentElement.scrollWidth <= width}`);
  document.title = `${seen.join("; ")};`;
}
