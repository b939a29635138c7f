// Turns the JSON of Chart.cs into ECharts options. Users' names reach the page only as text nodes.
"use strict";

const PALETTE_SIZE = 7;
const DASHES = ["solid", "dashed", "dotted"];

function themed(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

function colourOf(index) {
  return themed(`colour-${index % PALETTE_SIZE}`);
}

function dashOf(index) {
  return DASHES[Math.floor(index / PALETTE_SIZE) % DASHES.length];
}

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

function swatchOf({ colour, asDots }) {
  const swatch = element("span", asDots ? "swatch dots" : "swatch");
  swatch.style.color = colourOf(colour);
  swatch.style.borderTopStyle = dashOf(colour);
  return swatch;
}

function show(number) {
  if (number === null) return "–";
  return String(Math.abs(number) >= 1000 ? Math.round(number) : Number(number.toPrecision(4)));
}

function showTick(number) {
  const size = Math.abs(number);
  if (size >= 1e9 || (size > 0 && size < 1e-4)) return Number(number.toPrecision(3)).toExponential();
  if (size >= 1e6) return `${number / 1e6}M`;
  return size >= 1e4 ? `${number / 1e3}k` : String(number);
}

function numberAxis(settings) {
  return {
    type: "value",
    axisLine: { show: false, onZero: false },
    axisTick: { show: false },
    axisLabel: { color: themed("faint"), formatter: showTick, hideOverlap: true },
    splitLine: { lineStyle: { color: themed("rule") } },
    ...settings,
  };
}

function levelAxis(chart) {
  return numberAxis(chart.isRate ? { min: 0, max: 1, interval: 0.25 } : { scale: true, splitNumber: 4 });
}

function tooltip(settings) {
  const colours = { backgroundColor: themed("card"), borderColor: themed("rule") };
  return { confine: true, transitionDuration: 0, textStyle: { color: themed("ink") }, ...colours, ...settings };
}

function tipRow(series, label, value) {
  return element("div", "", swatchOf(series), label, element("b", "", value));
}

// Curves may have points at different episodes. One that does not reach this far has none.
function pointNear(points, episode) {
  const distance = (point) => Math.abs(point[0] - episode);
  const nearest = points.reduce((best, point) => (distance(point) < distance(best) ? point : best));
  const spacing = points.length > 1 ? points[1][0] - points[0][0] : 1;
  return distance(nearest) <= spacing / 2 ? nearest : null;
}

function episodeTip(chart, shown, episode) {
  const number = Math.round(episode);
  const stretch = chart.stretches.findLast((some) => some.first <= number);
  const where = stretch ? `, ${stretch.place}` : "";
  const noun = chart.axis[0].toUpperCase() + chart.axis.slice(1);
  const tip = element("section", "tip", element("strong", "", `${noun} ${number}${where}`));
  for (const series of shown) {
    const point = pointNear(series.points, episode);
    if (!point) continue;
    const [, value, low, high] = point;
    const interval = low === undefined ? "" : ` [${show(low)}, ${show(high)}]`;
    tip.append(tipRow(series, series.name, show(value) + interval));
  }
  return tip;
}

function curveOf(series) {
  const color = colourOf(series.colour);
  const data = series.points.map(([episode, value]) => [episode, value]);
  if (series.asDots) {
    const [symbolSize, opacity] = data.length > 300 ? [3, 0.4] : [5, 0.55];
    return { type: "scatter", data, symbolSize, itemStyle: { color, opacity } };
  }
  const lineStyle = { width: 2.2, type: dashOf(series.colour) };
  const emphasis = { disabled: true };
  return { type: "line", data, color, lineStyle, emphasis, symbol: "circle", showSymbol: data.length === 1 };
}

function bandOf(series) {
  const points = series.points.filter((point) => point.length === 4);
  const lows = points.map(([episode, , low]) => [episode, low]);
  const highs = points.map(([episode, , , high]) => [episode, high]);
  const outline = [...lows, ...highs.reverse()];
  const style = { fill: colourOf(series.colour), opacity: 0.14 };
  const polygon = (api) => ({ type: "polygon", shape: { points: outline.map((at) => api.coord(at)) }, style });
  const renderItem = (item, api) => (item.dataIndexInside === 0 ? polygon(api) : null);
  return { type: "custom", data: outline, renderItem, clip: true, silent: true, tooltip: { show: false }, z: 1 };
}

// The goal, the best episode, and shading over the episodes that were played on hardware.
function marksOf(chart, lastEpisode) {
  const label = (text, position) => ({ formatter: () => text, position, color: themed("faint") });
  const lines = [];
  if (chart.level) lines.push({ yAxis: chart.level.at, label: label(chart.level.label, "insideStartTop") });
  if (chart.moment) lines.push({ xAxis: chart.moment.at, label: label(chart.moment.label, "end") });
  const areas = chart.stretches.flatMap((stretch, index) => {
    const end = Math.min(lastEpisode, (chart.stretches[index + 1]?.first ?? Infinity) - 0.5);
    const isMarked = stretch.isHardware && chart.stretches.length > 1;
    return isMarked ? [[{ xAxis: stretch.first - 0.5, label: label("hardware", "insideBottom") }, { xAxis: end }]] : [];
  });
  return {
    type: "line",
    // An unseen point keeps a goal that is far off inside the axis.
    data: chart.level ? [[lastEpisode, chart.level.at]] : [],
    symbol: "none",
    markLine: { data: lines, symbol: "none", silent: true, precision: 6, lineStyle: { color: themed("faint") } },
    markArea: { data: areas, silent: true, itemStyle: { color: colourOf(5), opacity: 0.14 } },
  };
}

function episodeOptions(chart, shown, isZoomable) {
  const lastEpisode = Math.ceil(Math.max(1, ...shown.map((series) => series.points.at(-1)[0])));
  const name = { name: chart.axis, nameLocation: "middle", nameGap: 22, nameTextStyle: { color: themed("faint") } };
  const slider = { type: "slider", height: 16, bottom: 8, filterMode: "none", showDetail: false };
  const plain = { brushSelect: false, showDataShadow: false, borderColor: themed("rule") };

  // Past one turn of the palette, bands would hide each other.
  const banded = shown.length <= PALETTE_SIZE ? shown : [];
  return {
    grid: { left: 46, right: 16, top: 22, bottom: isZoomable ? 68 : 38 },
    xAxis: numberAxis({ min: 0, max: lastEpisode, minInterval: 1, splitLine: { show: false }, ...name }),
    yAxis: levelAxis(chart),
    dataZoom: isZoomable ? [{ ...slider, ...plain }] : [],
    tooltip: tooltip({ trigger: "axis", formatter: ([near]) => episodeTip(chart, shown, near.axisValue) }),
    series: [...shown.map(curveOf), ...banded.map(bandOf), marksOf(chart, lastEpisode)],
  };
}

function rankingTip(row, seed) {
  const tip = element("section", "tip", element("strong", "", row.name));
  if (seed) tip.append(tipRow({ ...row, asDots: true }, `seed ${seed.seed}`, show(seed.value)));
  if (row.seeds.length > 1) tip.append(tipRow(row, `${row.seeds.length} seeds`, row.shown));
  return tip;
}

function rankOf(row, index, largest) {
  const color = colourOf(row.colour);
  const [value, low, high] = row.estimate;
  const tipOf = (seed) => ({ formatter: () => rankingTip(row, seed) });
  const seeds = row.seeds.filter((seed) => seed.value !== null);
  const dots = seeds.map((seed) => ({ value: [seed.value, index], tooltip: tipOf(seed) }));

  // An interval that never ends runs to the edge.
  const interval = low === null ? [] : [low, high ?? largest].map((end) => [end, index]);
  const estimate = value === null ? [] : [{ value: [value, index], tooltip: tipOf(seeds.length === 1 && seeds[0]) }];
  return [
    { type: "line", data: interval, color, symbol: "none", silent: true, lineStyle: { width: 16, opacity: 0.25 } },
    { type: "scatter", data: dots, symbolSize: 9, z: 4, itemStyle: { color, borderColor: themed("card") } },
    { type: "scatter", data: estimate, symbol: "rect", symbolSize: [4, 22], z: 3, itemStyle: { color, opacity: 1 } },
  ];
}

function rankingOptions(chart, width) {
  const largest = Math.max(...chart.rows.flatMap((row) => row.seeds.map((seed) => seed.value ?? -Infinity)));
  const labelOf = (index) => {
    const row = chart.rows[index];
    const missed = row.seeds.filter((seed) => seed.value === null).length;
    return `${row.name}:  ${row.shown}${missed > 0 ? `, ${missed} never` : ""}`;
  };

  // Each name stands above its row, where a phone has room for it.
  const above = { inside: true, margin: 0, verticalAlign: "bottom", padding: [0, 0, 15, 0], interval: 0 };
  const fitted = { width: width - 30, overflow: "truncate", fontSize: 13, color: themed("ink") };
  return {
    grid: { left: 14, right: 14, top: 14, bottom: 24 },
    xAxis: levelAxis(chart),
    yAxis: {
      type: "category",
      inverse: true,
      data: chart.rows.map((_, index) => String(index)),
      axisLine: { show: false },
      axisTick: { show: false },
      axisLabel: { formatter: labelOf, ...above, ...fitted },
      z: 2,
    },
    tooltip: tooltip({ trigger: "item" }),
    series: chart.rows.flatMap((row, index) => rankOf(row, index, largest)),
  };
}
