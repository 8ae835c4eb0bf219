// The key figures and the tables.

const PLANS_PER_PAGE = 50;

/** A column is its title, a function from an item to a cell's content, and maybe a class. */
function fillTable(table, columns, items, attributesOf = () => ({})) {
  const present = columns.filter(Boolean);
  const head = present.map(([title, , kind]) => html("th", { scope: "col", class: kind }, title));
  const rows = items.map((item) => {
    const cells = present.map(([, content, kind], at) =>
      html(at ? "td" : "th", { scope: at ? undefined : "row", class: kind }, content(item)),
    );
    return html("tr", attributesOf(item), cells);
  });
  table.replaceChildren(html("thead", {}, html("tr", {}, head)), html("tbody", {}, rows));
}

const userText = (text) => html("bdi", {}, text);
const tag = (text, strong) => html("span", { class: strong ? "tag strong" : "tag" }, text);
const swatch = (colour) => html("i", { class: "square", style: `background:${colour}` });
const bar = (share) =>
  html("span", { class: "bar" }, html("span", { style: `width:${100 * clamp(share, 0, 1)}%` }));
const number = (value) => html("span", { title: inFull(value) }, compact(value));
const regretNumber = (value) => {
  const title = data.relative ? percent(value, 10) : inFull(value);
  return html("span", { title }, regretText(value));
};
const nameList = (sites) =>
  siteNames(sites).flatMap((name, at) => [at ? "; " : "", userText(name)]);

function change(value, before) {
  if (value === before) return "same";
  const size = before > 0 ? percent(Math.abs(value / before - 1)) : compact(value);
  const isLess = value < before;
  return html("span", { class: isLess ? "better" : "worse" }, `${isLess ? "−" : "+"}${size}`);
}

function showFigures(point) {
  const figure = (title, value, ...notes) =>
    html(
      "div",
      {},
      html("dt", {}, title),
      [value, ...notes].map((x) => x && html("dd", {}, x)),
    );
  const kept = upTo(scenarios.length).filter((k) => point.kept[k]);
  const setsAside = data.front !== "robust";
  // Today's plan is judged on the same scenarios, or setting some aside would pass for a gain.
  const todays = (value) => `Today: ${regretText(value)}`;
  const cost = expectation(point.costs);
  const costToday = today && expectation(today.costs);
  const demand = data.totalDemand && expectation(data.totalDemand);
  const distance = (total) => `${compact(total / demand, 3)} ${data.distanceUnit}`.trim();
  const figures = [
    figure(
      "Expected regret",
      regretNumber(point.expected_regret),
      today && todays(sum(kept.map((k) => chances[k] * today.regrets[k]))),
    ),
    figure(
      "Maximum regret",
      regretNumber(point.max_regret),
      today && todays(largest(kept.map((k) => today.regrets[k]))),
      setsAside && `Of all ${scenarios.length}: ${regretText(largest(point.regrets))}`,
    ),
    setsAside &&
      figure(
        "Reliability",
        percent(point.reliability),
        `${kept.length} of ${counted(scenarios.length, "scenario")}`,
      ),
    figure(
      scenarios.length > 1 ? "Expected cost" : "Cost",
      number(cost),
      today && `Today: ${compact(costToday)}`,
      today && ["Change: ", change(cost, costToday)],
    ),
    demand > 0 && figure("Mean distance", distance(cost), today && `Today: ${distance(costToday)}`),
  ];
  // One scenario is the plain p-median problem, where only cost and distance say anything.
  byId("figures").replaceChildren(...figures.slice(scenarios.length > 1 ? 0 : -2).filter(Boolean));
}

function showSites(point) {
  const loads = clients && loadsOf(point, state.scenario);
  const order = upTo(point.sites.length);
  if (loads) order.sort((a, b) => loads[b].share - loads[a].share);
  const most = loads && (loads[order[0]].share || 1);
  const site = (at) => data.sites[point.sites[at]];
  const openToday = new Set(today?.sites);
  const isNew = (at) => today && !openToday.has(point.sites[at]);
  const label = (at) => [
    data.map && swatch(data.map.colours[point.sites[at]]),
    userText(site(at).name),
    " ",
    isNew(at) && tag("new", true),
  ];
  const share = (at) => [`${fixed(100 * loads[at].share, 1)}%`, bar(loads[at].share / most)];
  const scenario = scenarios[state.scenario];
  const when = scenario ? ` in scenario ${shortened(scenario.name, 24)}` : "";
  const columns = [
    ["Site", label, "text"],
    order.some((at) => site(at).id !== site(at).name) && ["Id", (at) => shortened(site(at).id, 24)],
    loads && ["Clients", (at) => fixed(loads[at].clients, 0)],
    loads && [`Share of demand${when}`, share],
  ];
  byId("sites-title").textContent = `Sites of ${point.name}`;
  fillTable(byId("sites"), columns, order);

  const open = new Set(point.sites);
  const closed = [...openToday].filter((each) => !open.has(each));
  byId("closed").hidden = !closed.length;
  byId("closed").replaceChildren(
    html("span", {}, "Open today, but not in this plan: ", nameList(closed)),
  );
}

// The bars keep one scale for all plans, so that they can be compared.
const largestRegret = largest(points.map((point) => largest(point.regrets))) || 1;

function showScenarios(point) {
  const unit = data.distanceUnit && ` (${data.distanceUnit})`;
  const distance = (plan, k) =>
    data.totalDemand[k] > 0 ? number(plan.costs[k] / data.totalDemand[k]) : "no demand";
  const isWorst = (k) => point.max_regret > 0 && point.regrets[k] === point.max_regret;
  const remark = (k) => (!point.kept[k] ? tag("set aside") : isWorst(k) && tag("worst", true));
  const columns = [
    ["Scenario", (k) => [userText(scenarios[k].name), " ", remark(k)], "text"],
    ["Probability", (k) => percent(chances[k])],
    ["Cost", (k) => number(point.costs[k])],
    ["Regret", (k) => [regretNumber(point.regrets[k]), bar(point.regrets[k] / largestRegret)]],
    clients && [`Mean distance${unit}`, (k) => distance(point, k)],
    today && ["Today's cost", (k) => number(today.costs[k]), "parted"],
    today && ["Today's regret", (k) => regretNumber(today.regrets[k])],
    today && clients && ["Today's mean distance", (k) => distance(today, k)],
    today && ["Change in cost", (k) => change(point.costs[k], today.costs[k])],
  ];
  byId("scenarios-title").textContent = `${point.name} in each scenario`;
  const attributesOf = (k) => ({ class: point.kept[k] ? undefined : "aside" });
  fillTable(byId("scenarios"), columns, upTo(scenarios.length), attributesOf);
}

function showFrequency(point) {
  const open = new Set(point.sites);
  const times = (site) => data.sites[site].times;
  const columns = [
    [
      "Site",
      (site) => [userText(data.sites[site].name), " ", open.has(site) && tag(point.name)],
      "text",
    ],
    [
      `Plans, of ${fixed(points.length, 0)}`,
      (site) => [fixed(times(site), 0), bar(times(site) / points.length)],
    ],
  ];
  const attributesOf = (site) => ({ class: open.has(site) ? "marked" : undefined });
  fillTable(byId("frequency"), columns, upTo(data.sites.length).filter(times), attributesOf);
}

/** One page of the table of all plans. Sites that every plan opens would only be repeated. */
function showPlans(page) {
  const start = page * PLANS_PER_PAGE;
  const listed = points.slice(start, start + PLANS_PER_PAGE);
  const isShared = (site) => data.sites[site].times === points.length;
  const shared = points[0].sites.filter(isShared).length;
  const others = (point) => {
    // Sites are numbered commonest first, and the rare ones are what tells plans apart.
    const sites = point.sites.filter((site) => !isShared(site)).sort((a, b) => b - a);
    return [...nameList(sites.slice(0, 8)), sites.length > 8 && `; ${sites.length - 8} more`];
  };
  const value = (point, name) =>
    name === "reliability" ? percent(point[name]) : regretNumber(point[name]);
  const columns = [
    [
      "Plan",
      (point) => html("button", { type: "button", "aria-label": point.name }, `${point.index + 1}`),
    ],
    ...objectives.map((name) => [TITLES[name], (point) => value(point, name)]),
    shared < points[0].sites.length && [
      shared ? `Sites, besides the ${shared === 1 ? "one" : shared} in every plan` : "Sites",
      others,
      "text wide",
    ],
  ];
  fillTable(byId("plans"), columns, listed, (point) => ({ "data-index": point.index }));
  byId("pager").hidden = points.length <= PLANS_PER_PAGE;
  byId("page-range").textContent = `${start + 1} to ${start + listed.length} of ${points.length}`;
  byId("page-back").ariaDisabled = page === 0;
  byId("page-on").ariaDisabled = start + listed.length === points.length;
  markPlan();
}

function markPlan() {
  for (const line of byId("plans").tBodies[0].rows) {
    const isChosen = Number(line.dataset.index) === state.point.index;
    line.classList.toggle("marked", isChosen);
    line.querySelector("button").ariaPressed = isChosen;
  }
}
