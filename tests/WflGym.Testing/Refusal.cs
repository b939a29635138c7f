namespace WflGym.Testing;

/// <summary>Asserts that a call fails for a given reason, and returns the error.</summary>
public static class Refusal
{
    public static Task<WflGymException> Of<T>(ErrorReason reason, Func<ValueTask<T>> call) =>
        Of(reason, () => new ValueTask(call().AsTask()));

    public static async Task<WflGymException> Of(ErrorReason reason, Func<ValueTask> call) =>
        Check(reason, await Assert.ThrowsAsync<WflGymException>(() => call().Bounded()));

    public static WflGymException Thrown(ErrorReason reason, Action call) =>
        Check(reason, Assert.Throws<WflGymException>(call));

    private static WflGymException Check(ErrorReason reason, WflGymException error)
    {
        Assert.True(error.Reason == reason, $"Expected {reason}, but got {error.Reason}: {error.Message}");
        return error;
    }
}
