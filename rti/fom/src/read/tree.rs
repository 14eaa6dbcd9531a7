//! Walks a tree without recursion.

/// The descendants of `top` in the order of the file, each with the position of its parent.
pub(super) fn flatten<N: Copy, I>(top: N, children: impl Fn(N) -> I) -> Vec<(Option<usize>, N)>
where
    I: DoubleEndedIterator<Item = N>,
{
    let mut flat = Vec::new();
    let mut pending: Vec<_> = children(top).rev().map(|node| (None, node)).collect();
    while let Some((parent, node)) = pending.pop() {
        pending.extend(children(node).rev().map(|child| (Some(flat.len()), child)));
        flat.push((parent, node));
    }
    flat
}
