"""McEliece, MacKay and Cheng, and Kschischang and Frey: one algorithm, many compound codes."""

from common import options, print_table

from graphcodes import plot, simulate

CODES = {
    "turbo": ("turbo:13,15,k=1000", "turbo", "0:1.5:0.25"),
    "three encoders": ("turbo:13,15,k=1000,encoders=3", "turbo", "0:1.25:0.25"),
    "serial": ("serial:(conv:7,5,k=998),(conv:13,15,feedback=13,k=2000)", "turbo", "0.5:1.75:0.25"),
    "product": ("product:(ebch:32,26),(ebch:32,26)", "turbo", "1:2.5:0.25"),
    "low-density parity checks": ("ldpc:n=2004", "bp", "1:2.25:0.25"),
    "low-density generator": ("ldgm:n=2000,k=1000,dv=6", "bp", "1:3:0.5"),
    "tail-biting": ("conv:171,133,k=48,end=tail-biting", "wrap-around", "1:4:0.5"),
}
chosen = options(__doc__)

curves, table = [], []
for name, (code, decoder, ebn0) in CODES.items():
    rows = simulate(
        code, {name: decoder}, ebn0=ebn0, errors=100, frames=16 if chosen.quick else 50_000
    )
    curves += rows
    table.append(
        [name, f"`{code}`", rows[-1]["ebn0_db"], f"{rows[-1]['fer']:.1e}", f"{rows[-1]['ber']:.1e}"]
    )
print_table(["Kind", "Code", "Eb/N0", "FER", "BER"], table)
plot(curves, chosen.out / "compound-codes.png", title="Propagation on compound codes")
