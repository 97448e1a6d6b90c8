//! Where the components of a model lie in the hierarchy of its DEVS instances.

use tmcrl_base::Table;
use tmcrl_model::{ComponentId, Model};
use tmcrl_process::Spec;

/// A component of a DEVS model is named by a suffix of its path. For any other, the name is the path.
pub fn component_paths(spec: &Spec, model: &Model) -> Table<ComponentId, String> {
    if let Some(init) = &spec.init {
        // The whole is a group around its operands, unless it is the only one.
        let whole = spec.system_name(init);
        return model.components.map(|component| {
            if component.name == whole {
                whole.clone()
            } else {
                format!("{whole}.{}", component.name)
            }
        });
    }
    let instances = spec
        .devs_init
        .iter()
        .flat_map(|system| system.instances.values());
    let atomic =
        instances.filter(|instance| spec.models[instance.declared.model].atomic().is_some());
    let paths = Vec::from_iter(atomic.map(|instance| instance.path.join(".")));
    model.components.map(|component| {
        let suffix = format!(".{}", component.name);
        let fitting = paths
            .iter()
            .filter(|path| **path == component.name || path.ends_with(&suffix));
        let shortest = fitting.min_by_key(|path| path.len());
        shortest.unwrap_or(&component.name).clone()
    })
}
