// Solves a problem through a jaxlayout server, with nothing of the project but proto/.
import { fileURLToPath } from "node:url";
import grpc from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";

const includeDirs = [fileURLToPath(new URL("../../proto", import.meta.url))];
const definition = loadSync("jaxlayout/v1/service.proto", { includeDirs, enums: String });
const { LayoutService } = grpc.loadPackageDefinition(definition).jaxlayout.v1;
const client = new LayoutService(process.argv[2] ?? "127.0.0.1:50051", grpc.credentials.createInsecure());

const plant = {
  facilities: [{ name: "Saw" }, { name: "Paint" }, { name: "Lathe" }],
  locations: [{ name: "North", x: 0, y: 20 }, { name: "Middle", x: 0, y: 10 }, { name: "South", x: 0, y: 0 }],
  flow: { links: [{ source: "Saw", target: "Lathe", volume: 120 }, { source: "Lathe", target: "Paint", volume: 80 }] },
};

client.solve({ problem: { name: "shop", plant }, options: { timeLimit: 5 } }, (error, response) => {
  client.close();
  if (error) throw error;
  const { status, cost, plant: layout } = response.solution;
  console.log(status, cost);
  for (const { facility, location } of layout.placements) console.log(`${facility} at ${location}`);
});
