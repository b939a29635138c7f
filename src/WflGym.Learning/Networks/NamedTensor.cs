using System.Collections.Immutable;

namespace WflGym.Learning.Networks;

/// <summary>One weight or bias, in the form that backends and checkpoints share. Nobody changes its values.</summary>
/// <param name="Name">Such as <c>critic.0.weight</c>.</param>
/// <param name="Shape">As in PyTorch: a weight is outputs × inputs.</param>
/// <param name="Values">Row-major.</param>
internal sealed record NamedTensor(string Name, ImmutableArray<int> Shape, float[] Values);
