// Chooses each element in turn, and reads the points of its history off the chart's own axes.
(() => {
  const seen = {}, all = (selector) => [...document.querySelectorAll(selector)];
  const axis = (anchor, way, shift, valueOf) => {
    const ticks = all(`#chart text[text-anchor=${anchor}]`).map((t) => [t.getAttribute(way) - shift, valueOf(t.textContent)]);
    const [[from, low], [to, high]] = [ticks[0], ticks.at(-1)];
    return (place) => low + ((place - from) * (high - low)) / (to - from);
  };
  for (const row of all("#nodes tbody tr, #links tbody tr")) {
    row.cells[0].click();
    const hours = axis("middle", "x", 0, (words) => words.split(":").reduce((sum, part, k) => sum + part / 60 ** k, 0));
    const value = axis("end", "y", 4, (words) => +words.replaceAll(",", ""));
    const points = (look) => (all(`#chart .${look}`)[0].getAttribute("d").match(/[\d.]+ [\d.]+/g) ?? [])
      .filter((point, k, every) => point !== every[k - 1])
      .map((point) => point.split(" "))
      .map(([x, y]) => [hours(x), value(y)]);
    const warned = !document.querySelector("#skipping").hidden;
    seen[row.cells[0].textContent] = { line: points("line"), skipped: points("skipped"), known: points("known"), warned };
  }
  document.body.append(Object.assign(document.createElement("pre"), { id: "seen", textContent: JSON.stringify(seen) }));
})();
