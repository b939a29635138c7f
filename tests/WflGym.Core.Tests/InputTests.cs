using System.Globalization;
using WflGym.Spaces;

namespace WflGym.Core.Tests;

public sealed class InputTests
{
    private static readonly OptionSpec[] Specs =
    [
        new("beta", OptionType.Float, 0.5, "") { Minimum = 0.25, Maximum = double.PositiveInfinity },
        new("gain", OptionType.Float, null, ""),
        new("steps", OptionType.Int, 3, ""),
        new("preset", OptionType.String, "tuned", "") { Choices = ["tuned", "paper"] },
        new("layers", OptionType.IntList, new long[] { 1 }, ""),
    ];

    [Fact]
    public void Options_take_their_own_type_and_fall_back_to_defaults()
    {
        var values = OptionValues.Resolve(
            Specs,
            new Dictionary<string, object?>
            {
                ["beta"] = double.PositiveInfinity,
                ["steps"] = null,
                ["preset"] = "PAPER",
                ["layers"] = new object[] { 2.0, 4 },
            }
        );
        Assert.Equal(double.PositiveInfinity, values.Get<double>("beta"));
        Assert.Null(values.Get<double?>("gain"));
        Assert.Equal(3, values.Get<long>("steps"));
        Assert.Equal("paper", values.Get<string>("preset"));
        Assert.Equal([2, 4], values.Get<long[]>("layers"));
    }

    [Theory]
    [InlineData("bet", 1.0, "The nearest is 'beta'")]
    [InlineData("beta", 0.125, "from 0.25 to inf for option 'beta', but got 0.125")]
    [InlineData("beta", double.NaN, "got NaN")]
    [InlineData("gain", double.PositiveInfinity, "got inf")]
    [InlineData("steps", 1.5, "a whole number")]
    [InlineData("steps", "3", "got '3'")]
    [InlineData("preset", "papr", "The nearest is 'paper'")]
    [InlineData("layers", 3, "a list of whole numbers")]
    public void A_bad_option_is_refused_in_the_same_words_in_every_locale(string name, object value, string expected)
    {
        CultureInfo.CurrentCulture = new CultureInfo("")
        {
            NumberFormat = { NumberDecimalSeparator = ",", NegativeSign = "−" },
        };
        var error = Refusal.Thrown(ErrorReason.InvalidArgument, () =>
            OptionValues.Resolve(Specs, new Dictionary<string, object?> { [name] = value })
        );
        Assert.Contains(expected, error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_message_in_several_parts_is_the_same_in_every_locale()
    {
        CultureInfo.CurrentCulture = new CultureInfo("") { NumberFormat = { NumberDecimalSeparator = "," } };
        Assert.Equal("0.5 and 1.50", WflGymException.Invalid($"{0.5} and", $"{1.5:F2}").Message);
        Assert.Equal("0.5 and 1.50", WflGymException.Invalid($"{0.5} and " + $"{1.5:F2}").Message);
    }

    [Fact]
    public void Malformed_arrays_and_spaces_are_refused() =>
        Assert.All(
            new Func<object>[]
            {
                () => new NdArray(DType.Float32, [2], new byte[7]),
                () => new NdArray(0, [], new byte[4]),
                () => new NdArray(DType.Int8, [65536, 65536], Array.Empty<byte>()),
                () => new BoxSpace(1, 0, [1]),
                () => new BoxSpace(double.NaN, 0, [1]),
                () => new DiscreteSpace(0),
                () => new MultiDiscreteSpace(NdArray.Of(2f)),
                () => new TupleSpace(),
                () => new DictSpace(("a", new DiscreteSpace(1)), ("a", new DiscreteSpace(1))),
            },
            make => Refusal.Thrown(ErrorReason.InvalidArgument, () => make())
        );

    [Theory]
    [InlineData(-2)]
    [InlineData(0.5)]
    [InlineData(2)]
    public void A_discrete_action_is_never_clipped_or_rounded(double action) =>
        Refusal.Thrown(ErrorReason.InvalidArgument, () =>
            new DiscreteSpace(3, start: -1).CheckBatch(SpaceValue.Of(action), 1, "actions")
        );

    [Theory]
    [InlineData(2, 2, 0)]
    [InlineData(-3, 0, -3)]
    public void A_scalar_reward_is_split_by_sign(double reward, double plus, double minus) =>
        Assert.Equal(new RewardPair(plus, minus), RewardPair.Split(reward));
}
