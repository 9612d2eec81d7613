// The chart of one element's result through time.

const PLOT = { left: 70, right: 975, top: 10, bottom: 146 };
const STORED = ["level", "head", "pressure"]; // of a tank, these never jump

// An element's value at each time, and then just before each jump, from the whole-number steps
// between them. NaN is no value.
function valuesOf(series, i) {
  const steps = series.steps[i], size = 10 ** (series.decimals ?? 0);
  let sum = 0;
  return Float64Array.from({ length: data.time.seconds.length + data.time.jumps.length }, (_, frame) => {
    const step = frame < steps.length ? steps[frame] : steps.at(-1) === null ? null : 0;
    return step === null ? NaN : (sum += step) / size;
  });
}

// Round values that span those given.
function roundTicks(low, high, least) {
  const rough = Math.max((high - low) / 4, least), power = 10 ** Math.floor(Math.log10(rough) + 1e-9);
  const step = power * [1, 2, 5, 10].find((size) => size * power >= rough * (1 - 1e-9));
  const first = Math.floor(low / step), last = Math.max(Math.ceil(high / step), first + 1);
  return Array.from({ length: last - first + 1 }, (_, k) => +((first + k) * step).toPrecision(12));
}

class HistoryChart {
  constructor(onSeek) {
    const { seconds } = data.time;
    this.chart = byId("chart");
    this.perSecond = (PLOT.right - PLOT.left) / (seconds.at(-1) - seconds[0] || 1);
    this.now = seconds[0];
    byId("plotted").onchange = () => this.draw();
    this.chart.onclick = ({ clientX, clientY }) => {
      const { x } = new DOMPoint(clientX, clientY).matrixTransform(this.chart.getScreenCTM().inverse());
      const away = seconds.map((time) => Math.abs(this.across(time) - x));
      onSeek(away.indexOf(Math.min(...away)));
    };
  }

  across(time) { return PLOT.left + (time - data.time.seconds[0]) * this.perSecond; }

  show({ group, i }) {
    const choice = byId("plotted"), before = this.offered?.[choice.selectedIndex]?.name;
    const [name, kind] = group.listing.rows[i];
    this.element = { i, name };
    this.offered = group.series.filter((series) => series.steps[i].some((step) => step !== null));
    const names = this.offered.map((series) => series.name);
    const usual = { tank: "level", junction: "pressure" }[kind] ?? (group === data.nodes ? "demand" : "flow");
    choice.replaceChildren();
    for (const series of this.offered) add(choice, "option", {}, series.heading);
    choice.selectedIndex = Math.max(0, names.indexOf(kind === this.kind ? before : usual));
    this.kind = kind;
    byId("chosen").textContent = `${kind[0].toUpperCase()}${kind.slice(1).replace("_", " ")} ${name}`;
    this.draw();
  }

  draw() {
    const { chart } = this, { seconds, ticks, events } = data.time;
    const series = this.offered[byId("plotted").selectedIndex], values = series.values[this.element.i];
    const known = values.filter(Number.isFinite), [low, high] = [Math.min(...known), Math.max(...known)];
    const marks = series.words ? [...series.words.keys()] : roundTicks(low, high, 10 ** -series.decimals);
    const up = (value) => PLOT.bottom - ((value - marks[0]) / (marks.at(-1) - marks[0])) * (PLOT.bottom - PLOT.top);
    chart.replaceChildren();
    for (const mark of marks) {
      add(chart, "path", { class: "grid", d: `M${PLOT.left} ${up(mark)}H${PLOT.right}` });
      const words = series.words?.[mark] ?? mark.toLocaleString("en", { maximumFractionDigits: 12 });
      add(chart, "text", { x: PLOT.left - 8, y: up(mark) + 4, "text-anchor": "end" }, words);
    }
    const upright = (time, look, top = PLOT.top) =>
      add(chart, "path", { class: look, d: `M${this.across(time)} ${top}V${PLOT.bottom}` });
    for (const [time, words] of ticks) {
      upright(time, "grid");
      add(chart, "text", { x: this.across(time), y: PLOT.bottom + 17, "text-anchor": "middle" }, words);
    }
    for (const event of events.filter((event) => event.seconds >= seconds[0])) {
      const mark = upright(event.seconds, "event", event.element === this.element.name ? PLOT.top : PLOT.bottom - 7);
      add(mark, "title", {}, event.words);
    }
    this.drawLine(series, values, up);
    this.cursor = add(chart, "path", { class: "cursor" });
    this.pointAt(this.now);
  }

  // From each frame to the next: on to the value just before it, and then up or down by any jump.
  drawLine(series, values, up) {
    const { seconds, jumps } = data.time, held = new Set(data.time.held), skips = new Set(data.time.skips);
    const endings = new Map(jumps.map((frame, k) => [frame, values[seconds.length + k]]));
    const stored = this.kind === "tank" && STORED.includes(series.name);
    const place = (frame, value) => `${this.across(seconds[frame]).toFixed(1)} ${up(value).toFixed(1)}`;
    const paths = { skipped: "", line: "", known: "" };
    seconds.forEach((_, frame) => {
      const [last, value] = [values[frame - 1], values[frame]];
      const ending = stored ? value : series.words || held.has(frame) ? last : endings.get(frame) ?? value;
      const points = [[frame - 1, last], [frame, ending], [frame, value]].filter(([, y]) => Number.isFinite(y));
      if (!points.length) return;
      paths[skips.has(frame) ? "skipped" : "line"] += `M${points.map((point) => place(...point)).join("L")}h0`;
      if (Number.isFinite(value) && (skips.has(frame) || skips.has(frame + 1))) paths.known += `M${place(frame, value)}h0`;
    });
    for (const [look, d] of Object.entries(paths)) add(this.chart, "path", { class: look, d });
    byId("skipping").hidden = !skips.size;
  }

  pointAt(time) {
    this.now = time;
    this.cursor?.setAttribute("d", `M${this.across(time)} ${PLOT.top}V${PLOT.bottom}`);
  }
}
