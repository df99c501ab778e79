// Usage: node check.mjs DASHBOARD.json... Grafana publishes its schema as TypeScript types, so
// each dashboard is written out as a literal that must satisfy them.
import { readFileSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { fileURLToPath } from "node:url";
import ts from "typescript";

const optionTypes = {
  timeseries: "TimeSeries",
  stat: "Stat",
  "state-timeline": "StateTimeline",
  xychart: "XYChart",
};

const imports = Object.values(optionTypes).map((name) => {
  const path = `dist/esm/raw/composable/${name.toLowerCase()}/panelcfg/x/${name}PanelCfg_types.gen`;
  return `import type * as ${name} from "@grafana/schema/${path}";`;
});

const prelude = `${imports.join("\n")}
import type { Dashboard, GraphFieldConfig } from "@grafana/schema";
// In JSON, an enum is its string.
type Json<T> = T extends string ? \`\${T}\` : T extends object ? { [K in keyof T]: Json<T[K]> } : T;
`;

const literal = (value, type) => `(${JSON.stringify(value, null, 1)}) satisfies Json<${type}>;\n`;

/** What the compiler has against a dashboard. The schema of each panel type is a separate one. */
function faults(name, dashboard) {
  let source = prelude + literal(dashboard, "Dashboard");
  for (const panel of dashboard.panels.filter((one) => one.type !== "row")) {
    source += literal(panel.options, `${optionTypes[panel.type]}.Options`);
    source += literal(panel.fieldConfig.defaults.custom ?? {}, "GraphFieldConfig");
  }
  const file = fileURLToPath(new URL(`node_modules/${name}.ts`, import.meta.url));
  writeFileSync(file, source);
  const program = ts.createProgram([file], {
    strict: true,
    skipLibCheck: true,
    types: [],
    lib: ["lib.es2022.d.ts"],
    module: ts.ModuleKind.ESNext,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
  });
  return ts
    .getPreEmitDiagnostics(program)
    .map((fault) => ts.flattenDiagnosticMessageText(fault.messageText, "\n"));
}

for (const path of process.argv.slice(2)) {
  const dashboard = JSON.parse(readFileSync(path, "utf8"));
  const found = faults(basename(path), dashboard);
  // Types that failed to load would accept anything, so three planted faults must be found.
  const chart = dashboard.panels.find((one) => one.type === "timeseries");
  dashboard.templating.list[0].type = "planted";
  chart.options.legend.placement = "planted";
  chart.fieldConfig.defaults.custom.planted = true;
  if (found.length === 0 && faults("planted", dashboard).length !== 3) {
    found.push("the schema does not find the planted faults");
  }
  console.log(`${basename(path)}: ${found.join("\n") || "valid"}`);
  process.exitCode ||= found.length === 0 ? 0 : 1;
}
