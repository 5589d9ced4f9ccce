// A node-opcua server that only holds variables. The controller's logic is at the other end of
// its pipes: for each line of nine status values, it prints the seven values that the cell wrote.
//
// Usage: node opcua_server.js PORT FOLDER
// FOLDER holds server.pem and server.key, and client.pem, the one client that it trusts.
const fs = require("node:fs");
const path = require("node:path");
const readline = require("node:readline");

const print = (line) => process.stdout.write(`${line}\n`);
console.log = console.warn = console.error; // The library's chatter must stay off our pipe.
const ua = require("node-opcua");

const HOST = ["job", "argument", "token", "stamp", "checksum", "seq", "host_heartbeat"];
const STATUS = ["map_version", "ack_token", "ack_seq", "ack_job", "ack_argument", "done_seq",
                "result", "state", "heartbeat"];

async function main(port, folder) {
  const trust = (name) => new ua.OPCUACertificateManager({
    rootFolder: path.join(folder, name),
    automaticallyAcceptUnknownCertificate: false,
  });
  const clients = trust("clients");
  await clients.initialize();
  const client = new (require("node:crypto").X509Certificate)(
    fs.readFileSync(path.join(folder, "client.pem")));
  await clients.trustCertificate(client.raw);
  const server = new ua.OPCUAServer({
    port,
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    maxConnectionsPerEndpoint: 50,
    serverCapabilities: { maxSessions: 50 },
    serverInfo: { applicationUri: "urn:server:cell" },
    certificateFile: path.join(folder, "server.pem"),
    privateKeyFile: path.join(folder, "server.key"),
    serverCertificateManager: clients,
    userCertificateManager: clients,
    securityPolicies: ["None", "Basic256Sha256", "Aes128_Sha256_RsaOaep", "Aes256_Sha256_RsaPss"]
      .map((name) => ua.SecurityPolicy[name]),
    userManager: { isValidUser: (name, password) => name === "cell" && password === "sésame 1" },
  });
  await server.initialize();

  const space = server.engine.addressSpace;
  const namespace = space.registerNamespace("urn:test:plc");
  const values = {};
  const add = (name, nodeId, dataType, writable) => {
    values[name] = 0;
    const access = writable ? "CurrentRead | CurrentWrite" : "CurrentRead";
    const variable = namespace.addVariable({
      organizedBy: space.rootFolder.objects,
      browseName: name,
      nodeId,
      dataType,
      accessLevel: access,
      userAccessLevel: access,
      minimumSamplingInterval: 0,
      value: {
        get: () => new ua.Variant({ dataType, value: values[name] }),
        set: (variant) => {
          values[name] = variant.value;
          return ua.StatusCodes.Good;
        },
      },
    });
    // As some PLCs do, refuse a value that comes with a timestamp.
    const write = variable.writeAttribute.bind(variable);
    variable.writeAttribute = (context, request, done) =>
      request.value.sourceTimestamp || request.value.serverTimestamp
        ? done(null, ua.StatusCodes.BadWriteNotSupported)
        : write(context, request, done);
  };
  for (const name of [...HOST, ...STATUS]) {
    const nodeId = name === "seq" ? "i=7" : `s="Robot DB"."${name}"`;
    add(name, nodeId, ua.DataType.Int32, HOST.includes(name));
  }
  add("short", "s=short", ua.DataType.Int16, true);
  add("locked", "s=locked", ua.DataType.Int32, false);

  await server.start();
  print(port);
  for await (const line of readline.createInterface({ input: process.stdin })) {
    line.split(" ").forEach((value, index) => { values[STATUS[index]] = Number(value); });
    print(HOST.map((name) => values[name]).join(" "));
  }
  process.exit(0);
}

main(Number(process.argv[2]), process.argv[3]);
