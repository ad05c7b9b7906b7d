//! One level of the Louvain method (Blondel, Guillaume, Lambiotte and Lefebvre): nodes move to the
//! neighbouring community that raises the modularity most.

use crate::Flow;

const MAX_PASSES: usize = 8;

/// Returns the community of each node. `edges` lists each node's neighbours with weights, and may repeat them. The
/// `sizes` of a community's nodes never sum to more than `max_size`.
pub(super) fn communities(
    edges: &[Vec<(u32, f32)>],
    sizes: &[usize],
    max_size: usize,
    checkpoint: impl Fn() -> Flow,
) -> Flow<Vec<usize>> {
    let degrees: Vec<f64> =
        edges.iter().map(|list| list.iter().map(|edge| f64::from(edge.1)).sum()).collect();
    let total: f64 = degrees.iter().sum();
    let mut community_of: Vec<_> = (0..edges.len()).collect();
    let (mut volumes, mut community_sizes) = (degrees.clone(), sizes.to_vec());
    let (mut link_weights, mut touched) = (vec![0.0; edges.len()], Vec::new());
    for _ in 0..MAX_PASSES {
        let mut has_moved = false;
        for (node, list) in edges.iter().enumerate().filter(|(_, list)| !list.is_empty()) {
            checkpoint()?;
            let old = community_of[node];
            volumes[old] -= degrees[node];
            community_sizes[old] -= sizes[node];
            for &(other, weight) in list {
                link_weights[community_of[other as usize]] += f64::from(weight);
                touched.push(community_of[other as usize]);
            }
            let gain =
                |community: usize| link_weights[community] - degrees[node] * volumes[community] / total;
            let with_room = touched
                .iter()
                .copied()
                .filter(|&community| community_sizes[community] + sizes[node] <= max_size);
            let new = with_room
                .fold(old, |best, community| if gain(community) > gain(best) { community } else { best });
            touched.drain(..).for_each(|community| link_weights[community] = 0.0);
            volumes[new] += degrees[node];
            community_sizes[new] += sizes[node];
            community_of[node] = new;
            has_moved |= new != old;
        }
        if !has_moved {
            break;
        }
    }
    Ok(community_of)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_triangles_on_a_bridge_stay_apart() {
        let mut edges = vec![Vec::new(); 7];
        for (a, b) in [(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5), (2, 3)] {
            edges[a as usize].push((b, 1.0));
            edges[b as usize].push((a, 1.0));
        }
        let runs = |max_size| {
            communities(&edges, &[1; 7], max_size, || Ok(()))
                .unwrap()
                .chunk_by(PartialEq::eq)
                .map(<[_]>::len)
                .collect::<Vec<_>>()
        };
        assert_eq!(runs(7), [3, 3, 1]);
        assert_eq!(runs(1), [1; 7]);
    }
}
