// Logs on, bids for a series, cancels the bid and logs out.
// Usage: node client.js SERIES [FIX.4.2 | FIX.4.4 | FIXT.1.1] [PORT]
require("reflect-metadata");
const { AsciiSession, EmptyLogFactory, SessionLauncher } = require("jspurefix");

const [series, version = "FIX.4.4", port = "9878"] = process.argv.slice(2);
const dictionaries = { "FIX.4.2": "qf42", "FIX.4.4": "qf44", "FIXT.1.1": "qf50sp2" };
const id = Date.now().toString(36); // a ClOrdID works once a day

const settings = {
  application: {
    type: "initiator",
    name: "client",
    protocol: "ascii",
    dictionary: dictionaries[version],
    tcp: { host: "127.0.0.1", port: Number(port) },
  },
  BeginString: version,
  SenderCompId: `JS${version.replace(/\D/g, "")}`, // a guest keeps the version of its first logon
  TargetCompID: "GMNI",
  HeartBtInt: 30,
  ResetSeqNumFlag: true,
  Logon: version === "FIXT.1.1" ? { DefaultApplVerID: "9" } : {},
};

// In FIX 4.2 these fields stand alone. Later versions put them in components.
function terms() {
  const [instrument, size] = [{ Symbol: series }, { OrderQty: 1 }];
  const named = version === "FIX.4.2" ? { ...instrument, ...size } : { Instrument: instrument, OrderQtyData: size };
  return { ...named, Side: "1", TransactTime: new Date() };
}

class Client extends AsciiSession {
  onReady() {
    this.send("D", { ClOrdID: id, ...terms(), HandlInst: "1", OrdType: "2", Price: 0.05 });
  }

  onApplicationMsg(type, view) {
    const status = view.getTyped("OrdStatus");
    console.log(`35=${type} OrdStatus=${status} ${view.getTyped("Text") ?? ""}`.trim());
    if (status === "0") this.send("F", { ClOrdID: `${id}-cancel`, OrigClOrdID: id, ...terms() });
    else this.done();
  }

  onLogon() {
    return true;
  }
  onStopped() {}
  onDecoded() {}
  onEncoded() {}
}

class Launcher extends SessionLauncher {
  makeFactory() {
    return { makeSession: (config) => new Client(config) };
  }
}

new Launcher(settings, null, new EmptyLogFactory()).run().catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
