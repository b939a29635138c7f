namespace WflGym.Robot.Tests;

internal static class Poll
{
    /// <summary>Waits for a condition that must be asked of another process.</summary>
    public static async Task Until(Func<Task<bool>> condition)
    {
        using var limit = new CancellationTokenSource(BoundedWait.Limit);
        while (!await condition())
        {
            await Task.Delay(40, limit.Token);
        }
    }
}
