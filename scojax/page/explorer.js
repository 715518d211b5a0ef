// The explorer of a report. explorer.py describes the arrays.
(async () => {
  const el = (id) => document.getElementById(id);
  const page = JSON.parse(el("numbers").textContent);
  const unpacked = (text) => {
    const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
    return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")));
  };
  async function numbers(text) {
    const bytes = new Uint8Array(await unpacked(text).arrayBuffer()), size = bytes.length / 4;
    return Float64Array.from({ length: size }, (_, i) => {
      const whole = bytes[i] | (bytes[size + i] << 8) | (bytes[2 * size + i] << 16) | (bytes[3 * size + i] << 24);
      return whole === -(2 ** 31) ? NaN : whole / 100;
    });
  }
  if (!Map.groupBy) return;  // a browser from before 2024
  document.head.append(Object.assign(document.createElement("script"), { text: await unpacked(el("library").text).text() }));
  for (const scheme of page.schemes) {
    for (const name of ["total", "flows", "tables"]) scheme[name] = await numbers(scheme[name]);
  }
  const moves = await numbers(page.moves), chance = await numbers(page.chance.total);

  const [ESTIMATE, CORRECTED, LOWER, UPPER] = [0, 1, 2, 3], [TO, FROM, NET] = [0, 1, 2];
  const INK = "#222222", MARK = "#B2182B", n = page.series, windows = page.explored.length;
  const range = (count) => [...Array(count).keys()];
  const series = range(n).sort((i, j) => page.cluster[i] - page.cluster[j]);
  const scheme = () => page.schemes[document.querySelector("[name=scheme]:checked").value];
  const now = () => +el("date").value, entity = () => +el("series").value;
  const total = (part, date, of = scheme()) => of.total[part * page.x.length + date] ?? NaN;
  const flow = (part, at, who, kind) => scheme().flows[((part * windows + at) * page.names.length + who) * 3 + kind] ?? NaN;
  const fixed = (value) => (Number.isNaN(value) ? "" : value.toFixed(2));
  const band = (low, high) => (Number.isNaN(low) ? "" : `${fixed(low)} to ${fixed(high)}`);
  const banded = (of) => fixed(of(ESTIMATE)) + (Number.isNaN(of(LOWER)) ? "" : ` (corrected ${fixed(of(CORRECTED))}, band ${band(of(LOWER), of(UPPER))})`);
  // Plotly reads tags and entities in any text.
  const plain = (text) => text.replace(/[&<>]/g, (letter) => `&#${letter.charCodeAt(0)};`);
  const names = page.names.map(plain), short = page.names.map((name) => plain(name.length > 14 ? `${name.slice(0, 13)}…` : name));
  const flowNames = (who) => ["TO", "FROM", who < n ? "net" : "cluster net"];
  const described = (at, who) => flowNames(who).map((name, kind) => `${name} ${banded((part) => flow(part, at, who, kind)) || "none"}`);
  const hover = (at, who) => [names[who], ...described(at, who)].join("<br>");
  function shares(bound = 0) {
    const { tables } = scheme(), first = (bound * windows + now()) * n * n;
    return range(n).map((i) => range(n).map((j) => tables[first + i * n + j] ?? NaN));
  }

  function draw(id, traces, layout) {
    const common = { font: { family: "system-ui, sans-serif", size: 12, color: INK }, showlegend: false, dragmode: false, hoverlabel: { bgcolor: "white", align: "left" } };
    const margin = { l: 48, r: 8, t: 8, b: 28 };
    return Plotly.react(id, traces.map((trace) => ({ hoverinfo: trace.text ? "text" : "skip", ...trace })), { ...common, margin, ...layout }, { responsive: true, displayModeBar: false });
  }
  function ribbon(x, low, high, colour, name) {
    const runs = [[]];  // a window without a band breaks it
    x.forEach((_, i) => (Number.isNaN(low[i]) ? runs.push([]) : runs.at(-1).push(i)));
    const around = (up, down) => runs.filter((run) => run.length).flatMap((run) => [...run.map((i) => up[i]), ...run.map((i) => down[i]).reverse(), null]);
    return { x: around(x, x), y: around(low, high), mode: "none", fill: "toself", fillcolor: `${colour}33`, name, showlegend: Boolean(name) };
  }
  const upright = (x, line) => ({ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line });
  const timeline = () => ({
    showlegend: true, legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" }, hovermode: "x",
    xaxis: { range: [page.x[0], page.x.at(-1)], showgrid: false },
    shapes: [
      ...page.episodes.map(([x0, x1]) => ({ type: "rect", x0, x1, yref: "paper", y0: 0, y1: 1, fillcolor: MARK, opacity: 0.12, line: { width: 1, color: MARK }, layer: "below" })),
      ...page.events.map(([x]) => upright(x, { color: MARK, width: 1 })),
      upright(page.x[page.explored[now()]], { color: "#0072B2", width: 2 }),
    ],
  });

  let totals;
  function totalTraces() {
    const all = range(page.x.length), own = scheme();
    const line = (dates, part, of, name, style) => ({ x: dates.map((d) => page.x[d]), y: dates.map((d) => total(part, d, of)), mode: all.length > 1 ? "lines" : "markers", name, line: style });
    const others = page.schemes.filter((each) => each !== own);
    const text = all.map((d) => [`${plain(page.dates[d])}`, `${own.name} ${banded((part) => total(part, d))}`, ...others.map((each) => `${each.name} ${fixed(total(ESTIMATE, d, each))}`)].join("<br>"));
    const traces = [{ ...line(all, ESTIMATE, own, `${own.name}, estimate`, { color: own.band ? "#8c8c8c" : INK, width: own.band ? 1 : 1.8 }), text }];
    if (own === page.schemes[0]) traces.push({ x: page.chance.x, y: [...chance], mode: "lines", name: "Independent series", line: { color: "#5B8DB8", width: 1.2 } });
    if (!own.band) return [...others.map((each) => line(all, ESTIMATE, each, `${each.name}, estimate`, { color: "#8c8c8c", width: 1 })), ...traces];
    const dates = page.explored;
    const [low, high] = [LOWER, UPPER].map((part) => line(dates, part, own));
    return [ribbon(low.x, low.y, high.y, INK, own.band), line(dates, CORRECTED, own, "Corrected for bias", { color: INK, width: 1.8 }), ...traces];
  }
  function drawTotal() {
    const annotations = page.events.map(([x, text]) => ({ x, text: plain(text), yref: "paper", y: 0, textangle: -90, showarrow: false, xanchor: "right", yanchor: "bottom", font: { color: MARK, size: 11 } }));
    const date = page.explored[now()], value = banded((part) => total(part, date));
    el("window").value = `Window ending ${page.dates[date]}: ${value ? `total ${value}` : "no estimate"}`;
    el("date").setAttribute("aria-valuetext", page.dates[date]);
    return draw("total", totals, { ...timeline(), height: 330, annotations, yaxis: { title: { text: "Total connectedness (%)" }, rangemode: page.events.length ? "tozero" : "normal" } });
  }

  function drawNetwork(table, side) {
    const at = (radius, i) => [Math.cos, Math.sin].map((wave) => radius * wave((page.angles[i] * Math.PI) / 180));
    const links = series.flatMap((to) => series.map((from) => ({ to, from, size: table[to][from] - table[from][to] })));
    const shown = links.filter((link) => link.size > 0).sort((a, b) => b.size - a.size).slice(0, Math.min(2 * n, 60));
    const groups = Map.groupBy(shown, (link) => `${page.colours[link.from]} ${Math.ceil((4 * link.size) / shown[0].size)}`);
    const arrows = [...groups].map(([key, some]) => {
      const [color, width] = key.split(" ");
      const along = (axis) => some.flatMap((link) => [0, 0.7, 1].map((t) => (1 - t) * at(1, link.from)[axis] + t * at(1, link.to)[axis]).concat(null));
      const size = some.flatMap(() => [0, (n > 30 ? 1 : 9) + 2 * width, 0, 0]);
      const text = some.flatMap((link) => Array(4).fill(`${names[link.from]} → ${names[link.to]}: net ${fixed(link.size)}`));
      return { x: along(0), y: along(1), text, mode: "lines+markers", opacity: 0.3 + 0.15 * width, line: { color, width: (n > 30 ? 0.3 : 0.8) * width }, marker: { symbol: "arrow", angleref: "previous", size, color, opacity: 1, line: { width: 0 } } };
    });
    const live = series.filter((i) => !Number.isNaN(table[i][i])), most = Math.max(...live.map((i) => flow(ESTIMATE, now(), i, TO)), 1e-9);
    const named = n <= 30 ? live : ranked().slice(0, 8), colours = live.map((i) => page.colours[i]);
    const size = live.map((i) => Math.min(26, 900 / n) * (0.4 + 0.6 * Math.sqrt(flow(ESTIMATE, now(), i, TO) / most)));
    const marker = { size, opacity: 1, color: live.map((i) => (flow(ESTIMATE, now(), i, NET) > 0 ? page.colours[i] : "white")), line: { color: colours, width: 2 } };
    const nodes = { x: live.map((i) => at(1, i)[0]), y: live.map((i) => at(1, i)[1]), mode: "markers", marker, customdata: live, text: live.map((i) => hover(now(), i)) };
    const annotations = named.map((i) => {
      const [x, y] = at(1.1, i);
      return { x, y, text: short[i], showarrow: false, textangle: (x < 0 ? 180 : 0) - page.angles[i], font: { size: 10 }, xanchor: Math.abs(x) < 0.3 ? "center" : x < 0 ? "right" : "left", yanchor: Math.abs(y) < 0.3 ? "middle" : y < 0 ? "top" : "bottom" };
    });
    const axis = { visible: false, range: [-1.55, 1.55] };
    return draw("network", [...arrows, nodes], { height: side, annotations, hovermode: "closest", margin: { l: 0, r: 0, t: 0, b: 0 }, xaxis: axis, yaxis: { ...axis, scaleanchor: "x" } });
  }

  function drawHeat(table, side) {
    const [low, high] = [shares(1), shares(2)], grid = (cell) => series.map((i) => series.map((j) => cell(i, j)));
    const text = grid((i, j) => `${names[j]} → ${names[i]}: ${fixed(table[i][j])}${Number.isNaN(low[i][j]) ? "" : ` (band ${band(low[i][j], high[i][j])})`}`);
    const byCluster = n > 30 && page.grouped;  // so many names would run into each other
    const sizes = Map.groupBy(series, (i) => page.cluster[i]);
    const ticks = range(n).filter((place) => (byCluster ? sizes.get(page.cluster[series[place]]).length > n / 40 && sizes.get(page.cluster[series[place]])[0] === series[place] : place % Math.ceil(n / 30) === 0));
    const axis = { tickvals: ticks, ticktext: ticks.map((place) => short[byCluster ? n + page.cluster[series[place]] : series[place]]), tickfont: { size: n > 12 ? 9 : 11 }, automargin: true, showgrid: false, zeroline: false, ticks: "" };
    const trace = { type: "heatmap", z: grid((i, j) => (i === j ? null : table[i][j])), text, zmin: 0, colorscale: [[0, "#f7fbff"], [0.25, "#9ecae1"], [1, "#08306b"]], colorbar: { thickness: 10, outlinewidth: 0, len: 0.7 } };
    return draw("heat", [trace], { height: side, xaxis: { ...axis, tickangle: -90 }, yaxis: { ...axis, autorange: "reversed" } });
  }

  const ranked = () => series.filter((i) => !Number.isNaN(flow(ESTIMATE, now(), i, NET))).sort((i, j) => flow(ESTIMATE, now(), j, NET) - flow(ESTIMATE, now(), i, NET));
  const senders = (named) => [
    ["Series", "TO", "FROM", "net", "lower", "upper"],
    ...ranked().map((i) => [named[i], ...[TO, FROM, NET].map((kind) => fixed(flow(ESTIMATE, now(), i, kind))), ...[LOWER, UPPER].map((part) => fixed(flow(part, now(), i, NET)))]),
  ].map((row) => row.slice(0, scheme().band ? 6 : 4));
  function drawRanking() {
    const all = ranked(), shown = all.length > 24 ? [...all.slice(0, 12), ...all.slice(-12)] : all, y = range(shown.length);
    const net = (part) => (i) => flow(part, now(), i, NET);
    const bars = { type: "bar", orientation: "h", x: shown.map(net(ESTIMATE)), y, marker: { color: shown.map((i) => page.colours[i]) }, customdata: shown, text: shown.map((i) => hover(now(), i)), textposition: "none" };
    const bands = { x: shown.flatMap((i) => [net(LOWER)(i), net(UPPER)(i), null]), y: y.flatMap((place) => [place, place, null]), mode: "lines", line: { color: INK, width: 1 } };
    const [head, ...rows] = senders(page.names), table = el("senders");
    const fill = (row, cells, first) => row.append(...cells.map((text, place) => Object.assign(document.createElement(first || !place ? "th" : "td"), { textContent: text })));
    table.replaceChildren();
    fill(table.createTHead().insertRow(), head, true);
    const body = table.createTBody();
    for (const row of rows) fill(body.insertRow(), row);
    const yaxis = { tickvals: y, ticktext: shown.map((i) => short[i]), range: [shown.length - 0.4, -0.6], automargin: true, zeroline: false, tickfont: { size: 11 } };
    return draw("ranking", [bars, bands], { height: 90 + 15 * Math.max(shown.length, 6), hovermode: "y", yaxis });
  }

  function drawChange() {
    const parts = moves.subarray(now() * (n + 3), (now() + 1) * (n + 3)), [slopes, correlations, composition] = parts.subarray(n);
    const known = !Number.isNaN(slopes), signed = (value) => (value > 0 ? "+" : "") + fixed(value);
    const channels = `slopes ${signed(slopes)}, correlations ${signed(correlations)}${Number.isNaN(composition) ? "" : `, series that came or went ${signed(composition)}`}`;
    el("moved").value = known ? `${page.schemes[0].name} total since ${page.dates[page.explored[now() - 1]]}, in points: ${channels}.` : "There is no split of a change up to this window.";
    const shown = known ? range(n).sort((i, j) => Math.abs(parts[j]) - Math.abs(parts[i])).slice(0, 12) : [], y = range(shown.length);
    const bars = { type: "bar", orientation: "h", x: shown.map((i) => parts[i]), y, marker: { color: shown.map((i) => page.colours[i]) }, text: shown.map((i) => `${names[i]} ${signed(parts[i])}`), textposition: "none" };
    const yaxis = { tickvals: y, ticktext: shown.map((i) => short[i]), range: [Math.min(n, 12) - 0.4, -0.6], automargin: true, zeroline: false, tickfont: { size: 11 } };
    return draw("change", [bars], { height: 90 + 15 * Math.max(Math.min(n, 12), 6), hovermode: "y", yaxis });
  }

  let flows;
  function flowTraces() {
    const who = entity(), all = range(windows), x = page.explored.map((date) => page.x[date]);
    return flowNames(who).flatMap((name, kind) => {
      const colour = ["#0072B2", "#E69F00", INK][kind], of = (part) => (at) => flow(part, at, who, kind);
      const text = kind === NET ? all.map((at) => `${plain(page.dates[page.explored[at]])}<br>${hover(at, who)}`) : undefined;
      return [ribbon(x, all.map(of(LOWER)), all.map(of(UPPER)), colour), { x, y: all.map(of(ESTIMATE)), name, text, mode: "lines", line: { color: colour, width: 1.4 } }];
    });
  }
  function drawFlows() {
    el("chosen").value = `${page.names[entity()]} at ${page.dates[page.explored[now()]]}: ${described(now(), entity()).join("; ")}`;
    return draw("flows", flows, { ...timeline(), height: 300, yaxis: { title: { text: "Estimate and band (%)" } } });
  }

  let waiting = false;
  function update() {  // once for each frame, however fast the slider moves
    if (waiting) return;
    waiting = true;
    el("explorer").ariaBusy = "true";
    setTimeout(async () => {
      waiting = false;
      const table = shares(), side = Math.min(el("heat").clientWidth, 480);
      await Promise.all([drawTotal(), drawNetwork(table, side), drawHeat(table, side), drawRanking(), drawChange(), drawFlows()]);
      el("explorer").ariaBusy = String(waiting);
    });
  }
  function renew() {
    [totals, flows] = [totalTraces(), flowTraces()];
    update();
  }
  function choose(date) {
    const distances = page.explored.map((each) => Math.abs(each - date));
    el("date").value = distances.indexOf(Math.min(...distances));
    update();
  }

  const csv = {
    senders: () => senders(page.inert),
    pairwise: () => [["", ...page.inert.slice(0, n)], ...shares().map((row, i) => [page.inert[i], ...row.map(fixed)])],
    flows: () => [["date", "name", ...flowNames(entity())], ...range(windows).map((at) => [page.inertDates[at], page.inert[entity()], ...[TO, FROM, NET].map((kind) => fixed(flow(ESTIMATE, at, entity(), kind)))])],
  };
  const quoted = (cell) => (/[",]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  for (const link of el("explorer").querySelectorAll("a[download]")) {
    link.onclick = async (event) => {
      event.preventDefault();
      const { chart, table } = link.dataset;
      const href = chart
        ? await Plotly.toImage(chart, { format: "svg", width: null, height: null })
        : `data:text/csv;charset=utf-8,${encodeURIComponent(csv[table]().map((row) => `${row.map(quoted).join(",")}\n`).join(""))}`;
      Object.assign(document.createElement("a"), { href, download: link.download }).click();
    };
  }

  for (const [label, members] of [["Series", range(n)], ["Clusters", page.grouped ? range(page.names.length).slice(n) : []]]) {
    const group = Object.assign(document.createElement("optgroup"), { label });
    group.append(...members.map((i) => new Option(page.names[i], i)));
    if (members.length) el("series").append(group);
  }
  el("series").value = ranked()[0] ?? 0;
  el("waiting").hidden = true;
  el("explorer").hidden = false;
  [totals, flows] = [totalTraces(), flowTraces()];
  await Promise.all([drawTotal(), drawFlows(), drawRanking(), drawNetwork(shares(), 300)]);
  update();
  el("date").oninput = update;
  el("series").onchange = document.querySelector("fieldset").onchange = renew;
  el("total").on("plotly_click", ({ points }) => choose(points[0].pointIndex));
  el("flows").on("plotly_click", ({ points }) => choose(page.explored[points[0].pointIndex]));
  el("total").onkeydown = (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (step) choose(page.explored[Math.max(0, Math.min(windows - 1, now() + step))]);
  };
  for (const id of ["network", "ranking"]) {
    el(id).on("plotly_click", ({ points }) => {
      el("series").value = points[0].customdata ?? entity();
      renew();
    });
  }
})();
