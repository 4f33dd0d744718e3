"""The network as a picture: a scene, and its drawing in braille cells."""
