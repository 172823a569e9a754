"""Pictures, the report and the ParaView plugin."""
