// Runs after the report's own scripts, uses its controls, and writes what it saw into the title.
{
  const text = id => document.getElementById(id).textContent.replaceAll("\n", " ");
  const seen = [`markup: ${document.querySelectorAll("main b, header b").length}`,
                `opens: ${text("position")}`, `message: ${text("message")}`];
  const canvas = document.getElementById("map"), box = canvas.getBoundingClientRect();
  const tips = new Set();
  for (let row = 0.5; row < 8; row++)
    for (let column = 0.5; column < 4; column++) {
      canvas.dispatchEvent(new PointerEvent("pointermove",
        {clientX: box.left + box.width * column / 4, clientY: box.top + box.height * row / 8}));
      tips.add(text("tip"));
    }
  document.getElementById("back").click();
  seen.push(`back: ${text("position")}`, `hover: ${[...tips].join(", ")}`);
  document.title = seen.join("; ");
}
