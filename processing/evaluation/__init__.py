"""How well it works, on EEG that the model did not train on."""
