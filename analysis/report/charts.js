// The charts, from what chart.py wrote. Titles and legends are the page's own text, so they wrap and never overlap.

const TIME_RANGE = [0, DATA.end / DATA.timeUnit.size || 1];
const ROW_PIXELS = 26;
const RING_ANGLES = [67.5, 112.5, 90, 45, 135].flatMap((angle) => [angle, -angle]);
const CAN_DRAG = !matchMedia("(pointer: coarse)").matches; // A finger must be able to scroll the page.

/** Plotly reads tags and entities in its text. */
const literal = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function plotlyTrace(chart, { name, style, x, y, colour, dash }) {
  const hovertemplate = `%{y:.5~g} ${chart.y.unit}<extra>%{fullData.name}</extra>`;
  const line = (width, own = dash) => ({ mode: "lines", line: { color: colour, width, dash: own } });
  const looks = {
    line: line(1.6),
    total: { ...line(3.6), opacity: 0.5 },
    guide: { ...line(1.3, "dash"), hoverinfo: "skip", hovertemplate: "" },
    points: {
      mode: "markers",
      marker: { color: colour, size: x.length > 20 ? 4 : 8 },
      hovertemplate: `%{x:.5~g} ${chart.x.unit}, ${hovertemplate}`,
    },
    bars: { type: "bar", marker: { color: colour } },
    band: { ...line(0), fill: "toself", fillcolor: `${colour}33`, hoverinfo: "skip", hovertemplate: "" },
    stances: { ...line(ROW_PIXELS - 10, "solid"), hovertemplate: `%{x:.6~g} ${chart.x.unit}<extra></extra>` },
  };
  const trace = { type: "scatter", name: name ? literal(name) : " ", hovertemplate, ...looks[style] };
  if (!chart.polar) return { ...trace, x, y };
  return { ...trace, type: "scatterpolar", theta: x, r: y, hovertemplate: `%{r:.4~g} ${chart.y.unit} at %{theta:.0f}<extra></extra>` };
}

const ringStep = (chart) => roundBelow(chart.y.range[1] / 2);

/** The sizes of a polar chart's rings, in the direction in which most of them are clear of its points. */
function ringLabels(chart) {
  const [step, rim] = [ringStep(chart), chart.y.range[1]];
  const rings = [1, 2, 3, 4].map((count) => count * step).filter((ring) => ring < 0.88 * rim);
  const place = (size, degrees) => [Math.cos, Math.sin].map((part) => (size / rim) * part((degrees * Math.PI) / 180));
  const points = chart.traces.flatMap(({ x, y }) => Array.from(x, (degrees, i) => place(y[i], degrees)));
  const isClear = ([x, y]) => points.every((point) => Math.abs(point[0] - x) > 0.22 || Math.abs(point[1] - y) > 0.08);
  const choices = RING_ANGLES.map((angle) => [angle, rings.filter((ring) => isClear(place(ring, angle)))]);
  const [angle, clear] = choices.sort((one, other) => other[1].length - one[1].length)[0];
  const shown = clear.length ? clear : rings;
  return {
    type: "scatterpolar",
    mode: "text",
    r: shown,
    theta: shown.map(() => angle),
    text: shown.map((ring) => `${tidy(ring)} ${chart.y.unit}`),
    textfont: { size: 11, shadow: "auto" },
    hoverinfo: "skip",
  };
}

function plotlyLayout(chart, timeRange) {
  const lines = { gridcolor: COLOURS.grid, linecolor: COLOURS.frame, exponentformat: "power", minexponent: 6 };
  const axis = ({ label, range }) => ({
    ...lines,
    title: { text: literal(label), standoff: 8, font: { size: 12 } },
    range: [...range],
    zerolinecolor: COLOURS.chassis,
    ticks: "outside",
    tickcolor: COLOURS.frame,
    ticklen: 3,
  });
  const layout = {
    font: { family: FONT, size: 12, color: COLOURS.ink },
    margin: { l: 66, r: 20, t: 9, b: 44 },
    showlegend: false,
    dragmode: CAN_DRAG && !chart.polar ? "zoom" : false,
    hovermode: chart.polar || chart.rows.length || chart.traces.some((each) => each.style === "points") ? "closest" : "x",
    hoverlabel: { namelength: 32 },
  };
  if (chart.polar) {
    const unmarked = { ticks: "", showticklabels: false, showline: false };
    const radialaxis = { ...lines, ...unmarked, range: chart.y.range, tick0: 0, dtick: ringStep(chart) };
    return { ...layout, margin: { l: 40, r: 40, t: 28, b: 28 }, polar: { radialaxis, angularaxis: { ...lines, dtick: 45 } } };
  }
  const [xaxis, yaxis] = [axis(chart.x), { ...axis(chart.y), automargin: "left" }];
  if (chart.timed) Object.assign(xaxis, { range: [...timeRange], zeroline: false });
  if (chart.traces.some((trace) => trace.style === "bars")) {
    const most = Math.max(...chart.traces.map((trace) => trace.x.length));
    Object.assign(xaxis, { dtick: 1, range: [0.4, most + 0.6], showgrid: false, tickangle: 0 });
  }
  if (chart.rows.length) {
    Object.assign(yaxis, {
      tickvals: [...chart.rows.keys()],
      ticktext: chart.rows.map((row) => literal(row.length > 30 ? `${row.slice(0, 10)}…${row.slice(-19)}` : row)),
      range: [chart.rows.length - 0.4, -0.6],
      fixedrange: true,
      zeroline: false,
    });
  }
  const shade = { type: "rect", x0: 0, x1: chart.unsettled, yref: "paper", y0: 0, y1: 1, layer: "below" };
  const shapes = chart.unsettled ? [{ ...shade, fillcolor: `${COLOURS.chassis}30`, line: { width: 0 } }] : [];
  return { ...layout, xaxis, yaxis, shapes };
}

function legendEntry(tag, name, style, colour) {
  const [entry, key] = [document.createElement(tag), document.createElement("i")];
  key.className = style;
  key.style.setProperty("--run", colour);
  entry.append(key, name);
  return entry;
}

class Charts {
  constructor(onPick) {
    this.onPick = onPick;
    this.timed = [];
    this.timeRange = TIME_RANGE;
    this.time = 0;
  }

  /** One at a time, so that the page answers meanwhile. */
  async drawShown() {
    for (const element of document.querySelectorAll(".chart")) {
      if (element.dataset.drawn || element.closest("details:not([open])")) continue;
      element.dataset.drawn = "yes";
      await this.draw(element, DATA.charts[element.dataset.chart]);
      await new Promise((resume) => setTimeout(resume));
    }
  }

  async draw(element, chart) {
    if (chart.rows.length) element.style.height = `${Math.max(chart.rows.length, 5) * ROW_PIXELS + 48}px`;
    this.addLegend(element, chart);
    const options = { displayModeBar: false, responsive: true, doubleClick: false, showTips: false, typesetMath: false };
    const traces = chart.traces.map((trace) => plotlyTrace(chart, trace));
    if (chart.polar) traces.push(ringLabels(chart));
    await Plotly.newPlot(element, traces, plotlyLayout(chart, this.timeRange), { ...options, showAxisDragHandles: false });
    if (chart.polar) return;
    element.on("plotly_doubleclick", () => {
      const { xaxis, yaxis } = plotlyLayout(chart, TIME_RANGE);
      Plotly.relayout(element, { "xaxis.range": xaxis.range, "yaxis.range": yaxis.range });
    });
    if (chart.timed) this.tieToTime(element);
  }

  /** An entry hides or shows all the traces of its name. */
  addLegend(element, chart) {
    const legend = element.parentElement.querySelector(".legend");
    const names = chart.rows.length ? [] : new Set(chart.traces.map((trace) => trace.name).filter(Boolean));
    for (const name of names) {
      const own = [...chart.traces.keys()].filter((place) => chart.traces[place].name === name);
      const { style, colour, dash } = chart.traces[own.at(-1)];
      const entry = legendEntry("button", name, dash === "solid" ? style : "dashed", style === "guide" ? COLOURS.ink : colour);
      entry.setAttribute("aria-pressed", "true");
      entry.addEventListener("click", () => {
        const visible = entry.getAttribute("aria-pressed") === "false";
        entry.setAttribute("aria-pressed", visible);
        Plotly.restyle(element, { visible }, own);
      });
      legend.append(entry);
    }
    if (chart.unsettled) legend.append(legendEntry("span", "before run.settle", "band", COLOURS.frame));
  }

  /** The cursor is an element over the chart, so moving it redraws nothing. */
  tieToTime(element) {
    const cursor = Object.assign(document.createElement("div"), { className: "cursor" });
    const area = () => element.querySelector(".nsewdrag").getBoundingClientRect();
    const tied = { element, cursor };
    const measure = () => {
      const [inner, outer] = [area(), element.getBoundingClientRect()];
      Object.assign(tied, { left: inner.left - outer.left, width: inner.width });
      Object.assign(cursor.style, { top: `${inner.top - outer.top}px`, height: `${inner.height}px` });
      this.placeCursor(tied);
    };
    element.append(cursor);
    this.timed.push(tied);
    measure();
    element.on("plotly_afterplot", measure);
    element.on("plotly_relayout", () => this.zoom(element.layout.xaxis.range));
    element.addEventListener("click", ({ clientX }) => {
      const [[from, to], share] = [this.timeRange, (clientX - area().left) / area().width];
      if (share >= 0 && share <= 1) this.onPick((from + share * (to - from)) * DATA.timeUnit.size);
    });
  }

  zoom(range) {
    const isShown = (shown) => shown[0] === range[0] && shown[1] === range[1];
    if (isShown(this.timeRange)) return;
    this.timeRange = [...range];
    for (const { element } of this.timed) {
      if (!isShown(element.layout.xaxis.range)) Plotly.relayout(element, { "xaxis.range": [...range] });
    }
    this.show(this.time);
  }

  show(time) {
    this.time = time;
    for (const tied of this.timed) this.placeCursor(tied);
  }

  placeCursor({ cursor, left, width }) {
    const [from, to] = this.timeRange;
    const share = (this.time / DATA.timeUnit.size - from) / (to - from);
    cursor.hidden = share < 0 || share > 1 + 1e-9;
    cursor.style.transform = `translateX(${left + clamp(share, 0, 1) * width - 0.75}px)`;
  }
}
