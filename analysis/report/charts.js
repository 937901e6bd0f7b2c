// The charts on the page, and what the reader has done to them: zooming, and hiding lines.

const DOUBLE_CLICK = 500; // ms
const QUIET = 250; // ms without new data, before the charts that are out of sight are drawn
const NEAR = 150; // pixels beyond the window, within which a chart counts as in sight
const PLOT_OPTIONS = {
  displayModeBar: false,
  doubleClick: false,
  doubleClickDelay: DOUBLE_CLICK,
  showTips: false,
  showAxisDragHandles: false,
  typesetMath: false,
};

const wait = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));

function legendEntry(tag, name, style, colour) {
  const [entry, key] = [document.createElement(tag), document.createElement("i")];
  key.className = style;
  key.style.setProperty("--run", colour);
  entry.append(key, name);
  return entry;
}

/** A range `factor` times as wide, about `middle` as far as `whole` allows. Null if that is all of it. */
function zoomed([from, to], factor, middle, whole) {
  const width = (to - from) * factor;
  if (width >= (whole[1] - whole[0]) * (1 - 1e-9)) return null;
  if (width < 1e-7 * (whole[1] - whole[0])) return [from, to];
  const start = clamp(middle - width / 2, whole[0], whole[1] - width);
  return [start, start + width];
}

class Plot {
  constructor(element, charts) {
    Object.assign(this, { element, charts, hidden: new Set(), xZoom: null, yZoom: null, drawn: "" });
    this.cursor = Object.assign(document.createElement("div"), { className: "cursor" });
  }

  take(chart) {
    const units = chart.x.label + chart.y.label;
    if (units !== this.units) this.xZoom = this.yZoom = null;
    Object.assign(this, { chart, units, drawn: "" });
    this.element.style.height = chart.rows.length ? `${Math.max(chart.rows.length, 5) * ROW_PIXELS + 48}px` : chart.isMap ? "400px" : "";
    this.fillLegend();
  }

  get xRange() {
    return this.chart.timed ? this.charts.shownTimes : (this.xZoom ?? this.chart.x.range);
  }

  /** It fits the lines that are shown. */
  get yRange() {
    const { traces, y } = this.chart;
    const shown = traces.filter(({ name }) => !this.hidden.has(name));
    const ends = shown.flatMap(({ range }) => range ?? [0]);
    const [low, high] = extent(ends);
    return this.yZoom ?? (shown.length < traces.length && high > low ? [low, high] : y.range);
  }

  get isInSight() {
    const { top, bottom } = this.element.getBoundingClientRect();
    return bottom > -NEAR && top < innerHeight + NEAR;
  }

  /** All that a drawing depends on but the data. Empty if the chart is folded away. */
  get wanted() {
    const { clientWidth, clientHeight } = this.element;
    if (this.element.closest("details:not([open])") || !clientWidth) return "";
    return JSON.stringify([clientWidth, clientHeight, this.xRange, this.yRange, [...this.hidden]]);
  }

  get isStale() {
    return ![this.drawn, ""].includes(this.wanted);
  }

  draw() {
    const { element, chart } = this;
    const traces = chart.traces.map((trace) => ({ ...plotlyTrace(chart, trace), visible: !this.hidden.has(trace.name) }));
    if (chart.polar) traces.push(ringLabels(chart, this.yRange[1]));
    const layout = { ...plotlyLayout(chart, this.xRange, this.yRange), width: element.clientWidth, height: element.clientHeight };
    this.drawn = this.wanted;
    Plotly.react(element, traces, layout, PLOT_OPTIONS);
    if (!element.dataset.drawn) this.listen();
    element.dataset.drawn = "yes";
    this.measure();
  }

  listen() {
    const { element, charts } = this;
    element.on("plotly_afterplot", () => this.measure());
    element.on("plotly_doubleclick", () => charts.reset(true));
    element.on("plotly_relayout", (changed) => {
      const dragged = (axis) => (`${axis}.range[0]` in changed || `${axis}.range` in changed) && extent(element.layout[axis].range);
      this.yZoom = dragged("yaxis") || this.yZoom;
      if (dragged("xaxis") && this.chart.timed) charts.times = dragged("xaxis").map((each) => each * charts.unit);
      else this.xZoom = dragged("xaxis") || this.xZoom;
      charts.refresh();
    });
    element.addEventListener("click", ({ clientX }) => {
      if (!this.chart.timed) return;
      const [[from, to], share] = [this.xRange, (clientX - this.area.left) / this.area.width];
      if (share >= 0 && share <= 1) charts.pick((from + share * (to - from)) * charts.unit);
    });
  }

  /** An entry hides or shows all the traces of its name. */
  fillLegend() {
    const { traces, rows, unsettled } = this.chart;
    const names = rows.length ? [] : [...new Set(traces.map((trace) => trace.name).filter(Boolean))];
    const entries = names.map((name) => {
      const { style, colour, dash } = traces.findLast((trace) => trace.name === name);
      const entry = legendEntry("button", name, dash === "solid" ? style : "dashed", style === "guide" ? COLOURS.ink : colour);
      entry.setAttribute("aria-pressed", !this.hidden.has(name));
      entry.addEventListener("click", () => {
        if (!this.hidden.delete(name)) this.hidden.add(name);
        entry.setAttribute("aria-pressed", !this.hidden.has(name));
        this.yZoom = null;
        this.charts.refresh();
      });
      return entry;
    });
    if (unsettled) entries.push(legendEntry("span", "before run.settle", "band", COLOURS.frame));
    this.element.parentElement.querySelector(".legend").replaceChildren(...entries);
  }

  zoom(factor) {
    const middle = ([from, to]) => (from + to) / 2;
    const { x, y, traces } = this.chart;
    this.xZoom = zoomed(this.xRange, factor, middle(this.xRange), x.range);
    if (this.chart.isMap || traces.some(({ style }) => style === "points")) this.yZoom = zoomed(this.yRange, factor, middle(this.yRange), y.range);
  }

  get area() {
    return this.element.querySelector(".nsewdrag").getBoundingClientRect();
  }

  /** The cursor is an element over the chart, so moving it redraws nothing. */
  measure() {
    if (!this.chart.timed) return this.cursor.remove();
    const [inner, outer] = [this.area, this.element.getBoundingClientRect()];
    Object.assign(this, { left: inner.left - outer.left, width: inner.width });
    Object.assign(this.cursor.style, { top: `${inner.top - outer.top}px`, height: `${inner.height}px` });
    if (!this.cursor.isConnected) this.element.append(this.cursor);
    this.placeCursor();
  }

  placeCursor() {
    const [from, to] = this.charts.shownTimes;
    const share = (this.charts.time / this.charts.unit - from) / (to - from);
    this.cursor.hidden = share < -1e-9 || share > 1 + 1e-9;
    this.cursor.style.transform = `translateX(${this.left + clamp(share, 0, 1) * this.width - 0.75}px)`;
  }
}

class Charts {
  /** `onPick` is told a time that is clicked, and returns a function that undoes what it did. */
  constructor(root, onPick, isLazy) {
    Object.assign(this, { root, onPick, isLazy, plots: new Map(), times: null, time: 0, round: 0, picked: null, resetAt: -Infinity });
  }

  get timed() {
    return [...this.plots.values()].filter((plot) => plot.chart.timed && plot.element.dataset.drawn);
  }

  /** In the unit of the time axes. */
  get shownTimes() {
    return (this.times ?? [0, this.end]).map((time) => time / this.unit);
  }

  take({ charts, end, timeUnit }) {
    Object.assign(this, { unit: timeUnit.size, end: end || timeUnit.size });
    if (this.times?.[0] >= this.end) this.times = null;
    this.forget((element) => !this.root.contains(element));
    for (const element of this.root.querySelectorAll(".chart")) {
      if (!this.plots.has(element)) this.plots.set(element, new Plot(element, this));
      this.plots.get(element).take(charts[element.dataset.chart]);
    }
  }

  forget(isGone) {
    for (const element of [...this.plots.keys()].filter(isGone)) {
      if (element.dataset.drawn) Plotly.purge(element);
      this.plots.delete(element);
    }
  }

  /** One at a time, so that the page answers meanwhile. The promise is kept when none is left to draw. */
  refresh() {
    const round = ++this.round;
    return (this.drawing = (async () => {
      do await wait(0);
      while (this.plots.size && !window.Plotly && round === this.round);
      let hasWaited = false;
      while (round === this.round) {
        const stale = [...this.plots.values()].filter((plot) => plot.isStale);
        const next = stale.find((plot) => plot.isInSight) ?? (hasWaited ? stale[0] : null);
        if (!stale.length || (!next && this.isLazy)) return;
        next?.draw();
        hasWaited ||= !next;
        await wait(next ? 0 : QUIET);
      }
      await this.drawing;
    })());
  }

  /** Draws nothing more until the next refresh. */
  suspend() {
    this.round++;
    this.drawing = null;
  }

  /** At once, as printing needs. */
  drawAll() {
    for (const plot of this.plots.values()) if (plot.isStale) plot.draw();
  }

  pick(time) {
    const now = performance.now();
    if (now - this.resetAt > 100) this.picked = { at: now, undo: this.onPick(time) };
  }

  /** The first half of a double-click has moved the clock, and its second half is yet to arrive as a click. */
  reset(byDoubleClick) {
    if (byDoubleClick) {
      if (performance.now() - this.picked?.at < 2 * DOUBLE_CLICK) this.picked.undo();
      this.picked = null;
      this.resetAt = performance.now();
    }
    this.times = null;
    for (const plot of this.plots.values()) plot.xZoom = plot.yZoom = null;
    this.refresh();
  }

  /** Charts against time zoom together, about the cursor if it is in sight. */
  zoom(element, factor) {
    const [plot, whole] = [this.plots.get(element), [0, this.end]];
    const [from, to] = this.times ?? whole;
    if (!factor) return this.reset(false);
    if (factor > 1) plot.yZoom = null;
    if (!plot.chart.timed) plot.zoom(factor);
    else this.times = zoomed([from, to], factor, this.time >= from && this.time <= to ? this.time : (from + to) / 2, whole);
    this.refresh();
  }

  /** A zoomed range goes where the clock goes. */
  reveal(time) {
    if (!this.times || (time >= this.times[0] && time <= this.times[1])) return;
    this.times = zoomed(this.times, 1, time, [0, this.end]);
    for (const plot of this.timed) plot.yZoom = null;
    this.refresh();
  }

  show(time) {
    if (time !== this.time) this.reveal(time);
    this.time = time;
    for (const plot of this.timed) plot.placeCursor();
  }
}
