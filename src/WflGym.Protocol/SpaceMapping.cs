namespace WflGym.Protocol;

/// <summary>Spaces, to and from the wire.</summary>
internal static class SpaceMapping
{
    public static V1.Space ToProto(this Space space) =>
        space switch
        {
            BoxSpace box => new() { Box = Encode(box) },
            DiscreteSpace one => new() { Discrete = Encode(one) },
            MultiDiscreteSpace many => new() { MultiDiscrete = Encode(many) },
            MultiBinarySpace bits => new() { MultiBinary = Encode(bits) },
            TupleSpace tuple => new() { Tuple = Encode(tuple) },
            _ => new() { Dict = Encode((DictSpace)space) },
        };

    public static Space ToCore(this V1.Space? space) =>
        space switch
        {
            { Box: { } box } => new BoxSpace(box.Low.ToCore(), box.High.ToCore()),
            { Discrete: { } one } => new DiscreteSpace(one.N, one.Start, DTypeOf(one)),
            { MultiDiscrete: { } many } => new MultiDiscreteSpace(many.Nvec.ToCore(), many.Start?.ToCore()),
            { MultiBinary: { } bits } => new MultiBinarySpace(bits.Shape.ToShape()),
            { Tuple: { } tuple } => new TupleSpace([.. tuple.Spaces.Select(ToCore)]),
            { Dict: { } dict } => new DictSpace([.. dict.Entries.Select(entry => (entry.Key, entry.Space.ToCore()))]),
            _ => throw WflGymException.Invalid(
                $"Expected a Box, Discrete, MultiDiscrete, MultiBinary, Dict or Tuple space, but got none of them.",
                $"Set the space, or upgrade WflGym."
            ),
        };

    private static DType DTypeOf(V1.DiscreteSpace space) =>
        space.Dtype == V1.DType.Unspecified ? DType.Int64 : (DType)space.Dtype;

    private static V1.BoxSpace Encode(BoxSpace space) =>
        new() { Low = space.Low.ToProto(), High = space.High.ToProto() };

    private static V1.DiscreteSpace Encode(DiscreteSpace space) =>
        new()
        {
            N = space.Count,
            Start = space.Start,
            Dtype = (V1.DType)space.DType,
        };

    private static V1.MultiDiscreteSpace Encode(MultiDiscreteSpace space) =>
        new() { Nvec = space.Counts.ToProto(), Start = space.Starts.ToProto() };

    private static V1.MultiBinarySpace Encode(MultiBinarySpace space) =>
        new() { Shape = { space.Shape.Select(size => (uint)size) } };

    private static V1.TupleSpace Encode(TupleSpace space) => new() { Spaces = { space.Items.Select(ToProto) } };

    private static V1.DictSpace Encode(DictSpace space) => new() { Entries = { space.Entries.Select(Encode) } };

    private static V1.DictSpace.Types.Entry Encode((string Key, Space Space) entry) =>
        new() { Key = entry.Key, Space = entry.Space.ToProto() };
}
