using WflGym.Spaces;

namespace WflGym.Core.Tests;

/// <summary>
/// A value that does not fit its space is clipped to its bounds or refused, and never otherwise changed.
/// </summary>
public sealed class FittingTests
{
    // The first integer that a double cannot hold.
    private const long Odd = (1L << 53) + 1;

    [Theory]
    [InlineData(DType.Int32, 0.5)]
    [InlineData(DType.UInt8, 0.999)]
    [InlineData(DType.Bool, 0.25)]
    public void A_fraction_for_a_box_of_whole_numbers_is_refused(DType dtype, double action)
    {
        var error = Refusal.Thrown(ErrorReason.InvalidArgument, () => Fit(new BoxSpace(0, 1, [], dtype), action));
        Assert.Contains("whole numbers", error.Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(DType.Float32, 1e39)]
    [InlineData(DType.Float16, -70_000)]
    public void A_number_too_large_for_an_unbounded_box_s_dtype_is_refused(DType dtype, double action)
    {
        var unbounded = new BoxSpace(double.NegativeInfinity, double.PositiveInfinity, [], dtype);
        Refusal.Thrown(ErrorReason.InvalidArgument, () => Fit(unbounded, action));
    }

    [Fact]
    public void Whole_numbers_of_any_dtype_are_clipped_to_an_integer_box() =>
        Assert.Equal(NdArray.Of<short>(-300, -7, 300), Fit(new BoxSpace(-300, 300, [], DType.Int16), -1e300, -7, 301));

    [Fact]
    public void Clipping_one_large_integer_changes_no_other()
    {
        var box = new BoxSpace(NdArray.Scalar(0L), NdArray.Scalar(Odd));
        Assert.Equal(NdArray.Of(0, Odd, Odd), Fit(box, -1, Odd, Odd + 2));
        Assert.Equal(NdArray.Of(Odd), Fit(box, (ulong)Odd));
    }

    [Fact]
    public void Large_choices_are_told_apart()
    {
        var space = new DiscreteSpace(1, start: Odd);
        Assert.Equal(NdArray.Of(Odd), Fit(space, (ulong)Odd));
        Refusal.Thrown(ErrorReason.InvalidArgument, () => Fit(space, Odd - 1));
        Assert.False(space.Contains(new SpaceValue(NdArray.Scalar(Odd - 1))));
    }

    [Fact]
    public void A_space_whose_dtype_cannot_hold_its_values_is_refused()
    {
        Func<Space>[] spaces =
        [
            () => new BoxSpace(0, 1000, [1], DType.UInt8),
            () => new BoxSpace(0.5, 3, [1], DType.Int32),
            () => new BoxSpace(double.NaN, 3, [1], DType.Int32),
            () => new DiscreteSpace(129, dtype: DType.Int8),
            () => new DiscreteSpace(2, start: -1, DType.UInt8),
            () => new DiscreteSpace(2, start: long.MaxValue),
            () => new MultiDiscreteSpace(NdArray.Of<sbyte>(100), NdArray.Of<sbyte>(100)),
        ];
        Assert.All(spaces, make => Refusal.Thrown(ErrorReason.InvalidArgument, () => make()));
    }

    [Fact]
    public void A_space_may_fill_its_dtype()
    {
        Assert.Equal(256, new DiscreteSpace(256, start: -128, DType.Int8).Count);
        Assert.Equal(NdArray.Of<byte>(255), new BoxSpace(0, double.PositiveInfinity, [1], DType.UInt8).High);
        Assert.Equal(NdArray.Of(long.MaxValue), new BoxSpace(long.MinValue, long.MaxValue, [1], DType.Int64).High);
    }

    [Fact]
    public void Stacking_neither_reshapes_nor_drops_an_array()
    {
        var wide = NdArray.Of(new float[6], [2, 3]);
        var tall = NdArray.Of(new float[6], [3, 2]);
        Refusal.Thrown(ErrorReason.InvalidArgument, () => SpaceValue.Stack(new(wide), new(tall)));
        Refusal.Thrown(ErrorReason.InvalidArgument, () => SpaceValue.Stack(new(wide), new(wide, tall)));
    }

    [Fact]
    public void A_large_whole_option_keeps_every_digit()
    {
        OptionSpec[] specs = [new("one", OptionType.Int, null, ""), new("many", OptionType.IntList, null, "")];
        var given = new Dictionary<string, object?> { ["one"] = (ulong)Odd, ["many"] = NdArray.Of(Odd) };
        var values = OptionValues.Resolve(specs, given);
        Assert.Equal(Odd, values.Get<long>("one"));
        Assert.Equal([Odd], values.Get<long[]>("many"));
    }

    private static NdArray Fit<T>(Space space, params T[] actions)
        where T : unmanaged
    {
        var batch = SpaceValue.Of<T>(actions);
        space.CheckBatch(batch, actions.Length, "actions");
        return space.Clip(batch, keepFloat64: false).Array;
    }
}
