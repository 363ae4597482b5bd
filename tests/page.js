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

  const useReport = () => {
    note("first", "main h2");
    note("allocators", "#allocators button");
    note("changes", "#changes h3");
    note("hot", "#hot-lines td:first-child");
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
    click("#back");
    note("back", "#position");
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
    click("#grades tbody tr");
    note("chosen", "#chosen");
  };

  (document.getElementById("grades") ? useClassPage : useReport)();
  const width = document.documentElement.clientWidth;
  seen.push(`markup: ${document.querySelectorAll("u").length}`, `fits: ${document.documentElement.scrollWidth <= width}`);
  document.title = `${seen.join("; ")};`;
}
