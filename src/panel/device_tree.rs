//! Finds the lines of the Pi's header that the device tree gives to drivers.
//!
//! A HAT's driver may load after the daemon has started, and gives up if its line is taken by then.
//! So it is not enough that a line is free.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

const ROOT: &str = "/sys/firmware/devicetree/base";
const HEADER_CHIPS: [&str; 3] = ["brcm,bcm2835-gpio", "brcm,bcm2711-gpio", "raspberrypi,rp1-gpio"];

/// Each line's number maps to its user, such as 17 to "hifiberry-dacplus (reset)".
#[derive(Debug, Default, PartialEq)]
pub struct DriverLines(HashMap<u32, String>);

struct Controller {
    /// This many numbers follow the controller's handle in a reference. The first is the line.
    arguments: usize,
    is_header: bool,
}

/// A claim is a property that refers to lines.
struct Claim {
    user: String,
    cells: Vec<u32>,
}

#[derive(Default)]
struct Tree {
    controllers: HashMap<u32, Controller>,
    claims: Vec<Claim>,
}

fn cells(property: &Path) -> Vec<u32> {
    let bytes = fs::read(property).unwrap_or_default();
    bytes.as_chunks().0.iter().map(|&cell| u32::from_be_bytes(cell)).collect()
}

fn strings(property: &Path) -> Vec<String> {
    let text = fs::read_to_string(property).unwrap_or_default();
    text.split_terminator('\0').map(Into::into).collect()
}

/// Returns a name without its "vendor," prefix.
fn without_vendor(name: &str) -> &str {
    name.rsplit(',').next().unwrap_or(name)
}

/// Returns what the lines of a property such as "reset-gpios" are for, or `None` if it has no lines.
fn purpose(property: &str) -> Option<&str> {
    let name = without_vendor(property);
    match name.strip_suffix("gpios").or(name.strip_suffix("gpio"))? {
        "" => Some("line"),
        "nr-" => None,
        start => start.strip_suffix('-'),
    }
}

impl Tree {
    fn read_node(&mut self, node: &Path) {
        if strings(&node.join("status")).first().is_some_and(|status| !status.starts_with("ok")) {
            return;
        }
        let compatible = || strings(&node.join("compatible"));
        for entry in fs::read_dir(node).into_iter().flatten().flatten() {
            let (path, name) = (entry.path(), entry.file_name().to_string_lossy().into_owned());
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                // These nodes hold names of other nodes and of parameters, and no devices.
                if !name.starts_with("__") && name != "aliases" {
                    self.read_node(&path);
                }
            } else if name == "#gpio-cells" {
                let (&[handle], &[arguments]) = (&*cells(&node.join("phandle")), &*cells(&path)) else {
                    continue;
                };
                let is_header = compatible().iter().any(|chip| HEADER_CHIPS.contains(&chip.as_str()));
                self.controllers.insert(handle, Controller { arguments: arguments as usize, is_header });
            } else if let Some(purpose) = purpose(&name) {
                let node_name = || node.file_name().unwrap_or_default().to_string_lossy().into_owned();
                let driver = compatible().into_iter().next().unwrap_or_else(node_name);
                let user = format!("{} ({purpose})", without_vendor(&driver));
                self.claims.push(Claim { user, cells: cells(&path) });
            }
        }
    }

    fn header_lines(&self, mut cells: &[u32]) -> Vec<u32> {
        let mut lines = Vec::new();
        while let [handle, rest @ ..] = cells {
            // A handle of 0 leaves a place in the list empty.
            if *handle == 0 {
                cells = rest;
                continue;
            }
            let Some(controller) = self.controllers.get(handle) else { break };
            let Some((arguments, rest)) = rest.split_at_checked(controller.arguments) else { break };
            lines.extend(arguments.first().filter(|_| controller.is_header));
            cells = rest;
        }
        lines
    }
}

impl DriverLines {
    /// Reads the running system's device tree. A machine without one has no such lines.
    pub fn read() -> DriverLines {
        DriverLines::read_from(Path::new(ROOT))
    }

    fn read_from(root: &Path) -> DriverLines {
        let mut tree = Tree::default();
        tree.read_node(root);
        let mut users = HashMap::new();
        for claim in &tree.claims {
            users.extend(tree.header_lines(&claim.cells).into_iter().map(|line| (line, claim.user.clone())));
        }
        DriverLines(users)
    }

    /// Returns the driver that has a line, which is named like "GPIO17".
    pub fn user(&self, line: &str) -> Option<&String> {
        self.0.get(&line.strip_prefix("GPIO")?.parse().ok()?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_header_s_lines_of_enabled_devices_are_found() {
        let root = tempfile::tempdir().unwrap();
        let put = |name: &str, bytes: &[u8]| {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, bytes).unwrap();
        };
        let put_cells = |name: &str, cells: &[u32]| {
            put(name, &cells.iter().flat_map(|cell| cell.to_be_bytes()).collect::<Vec<u8>>());
        };
        put("soc/gpio@7e200000/compatible", b"brcm,bcm2711-gpio\0brcm,bcm2835-gpio\0");
        put_cells("soc/gpio@7e200000/phandle", &[7]);
        put_cells("soc/gpio@7e200000/#gpio-cells", &[2]);
        put("soc/firmware/gpio/compatible", b"raspberrypi,firmware-gpio\0");
        put_cells("soc/firmware/gpio/phandle", &[9]);
        put_cells("soc/firmware/gpio/#gpio-cells", &[3]);
        put("soc/sound/compatible", b"allo,allo-digione\0");
        put("soc/sound/status", b"okay\0");
        put_cells("soc/sound/clock44-gpio", &[7, 5, 0]);
        put("soc/i2c/wm8804@3b/compatible", b"wlf,wm8804\0");
        put_cells("soc/i2c/wm8804@3b/wlf,reset-gpio", &[7, 17, 0]);
        put_cells("keys/power/gpios", &[9, 27, 7, 0, 0, 7, 3, 1, 7]);
        put("soc/spi/status", b"disabled\0");
        put_cells("soc/spi/cs-gpios", &[7, 8, 1]);
        put_cells("soc/spi/dac/mute-gpios", &[7, 22, 1]);
        put_cells("soc/other/snps,nr-gpios", &[7, 23, 0]);
        put_cells("__overrides__/act_led-gpio", &[7, 24, 0]);

        let expected = [(5, "allo-digione (clock44)"), (17, "wm8804 (reset)"), (3, "power (line)")];
        let found = DriverLines::read_from(root.path());
        assert_eq!(found, DriverLines(expected.map(|(line, user)| (line, user.into())).into()));
        assert!(found.user("GPIO17").is_some() && found.user("GPIO27").is_none());
        assert_eq!(DriverLines::read_from(&root.path().join("absent")), DriverLines::default());
    }
}
