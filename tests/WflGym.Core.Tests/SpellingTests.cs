using WflGym.Options;

namespace WflGym.Core.Tests;

public sealed class SpellingTests
{
    private const string Options =
        "beta_plus gamma learning_rate hidden_sizes replay_capacity l2c2 normalise_observations";
    private const string Commands = "train eval serve emulate sweep report list";
    private const string Flags = "--out --env --episodes --num-envs --seed";

    [Theory]
    [InlineData("lr", Options, "learning_rate")]
    [InlineData("buffer_size", Options, "replay_capacity")]
    [InlineData("Learning-Rate", Options, "learning_rate")]
    [InlineData("gama", Options, "gamma")]
    [InlineData("normalize_observations", Options, "normalise_observations")]
    [InlineData("hidden", Options, "hidden_sizes")]
    [InlineData("capacity", Options, "replay_capacity")]
    [InlineData("tau", Options, null)]
    [InlineData("l2", Options, null)]
    [InlineData("", Options, null)]
    [InlineData("trian", Commands, "train")]
    [InlineData("compare", Commands, "report")]
    [InlineData("deploy", Commands, null)]
    [InlineData("--lr", Flags, null)]
    [InlineData("--gpu", Flags, null)]
    [InlineData("--n_envs", Flags, "--num-envs")]
    [InlineData("-seed", Flags, "--seed")]
    [InlineData("pendulum", "DClawTurn-v0 Pendulum-v0", "Pendulum-v0")]
    [InlineData("CartPole-v1", "DClawTurn-v0 Pendulum-v1", null)]
    public void A_suggestion_is_a_near_match_a_known_synonym_or_nothing(string typed, string choices, string? meant) =>
        Assert.Equal(meant, Spelling.Nearest(typed, choices.Split(' ')));

    [Fact]
    public void With_nothing_near_only_the_choices_are_listed() =>
        Assert.Equal("The choices are tuned, paper.", Spelling.Suggest("fast", ["tuned", "paper"]));
}
