import { CfnOutput, Fn, Stack } from 'aws-cdk-lib'
import { ServicePrincipal, type PolicyStatement } from 'aws-cdk-lib/aws-iam'
import type { IFunction } from 'aws-cdk-lib/aws-lambda'
import { ConfigurationSet, EmailIdentity, EmailSendingEvent, EventDestination, Identity } from 'aws-cdk-lib/aws-ses'
import { Subscription, SubscriptionProtocol, Topic } from 'aws-cdk-lib/aws-sns'
import { Construct } from 'constructs'
import { allow } from './policies.js'

/** What SES needs to send as one address, and to tell of bounces and complaints. */
export class Mail extends Construct {
  readonly configurationSetName: string
  private readonly feedback: Topic

  /** @param isVerified The account has an identity for that address or its domain already. */
  constructor(
    scope: Construct,
    private readonly from: string,
    isVerified: boolean,
  ) {
    super(scope, 'Mail')
    this.feedback = new Topic(this, 'Feedback', { enforceSSL: true })
    const set = new ConfigurationSet(this, 'Set')
    set.addEventDestination('Feedback', {
      destination: EventDestination.snsTopic(this.feedback),
      events: [EmailSendingEvent.BOUNCE, EmailSendingEvent.COMPLAINT],
    })
    this.configurationSetName = set.configurationSetName
    if (isVerified) return
    const identity = new EmailIdentity(this, 'Identity', {
      identity: Identity.domain(Fn.select(1, Fn.split('@', from))),
    })
    for (const [index, { name, value }] of identity.dkimRecords.entries())
      new CfnOutput(this, `Dkim${index + 1}`, {
        value: `${name} CNAME ${value}`,
        description: 'Add this record to your DNS.',
      })
  }

  /** The CDK's own `LambdaSubscription` would make a nested stack depend on its parent. */
  tellOfFeedback(lambda: IFunction): void {
    const { feedback: topic } = this
    lambda.addPermission('Feedback', {
      principal: new ServicePrincipal('sns.amazonaws.com'),
      sourceArn: topic.topicArn,
    })
    new Subscription(lambda, 'Subscription', {
      topic,
      protocol: SubscriptionProtocol.LAMBDA,
      endpoint: lambda.functionArn,
    })
  }

  /** In the sandbox, IAM is also asked about the recipient's identity. So the sender is limited, and not the identity. */
  sendStatements(): PolicyStatement[] {
    const arnOf = (resource: string, resourceName: string): string =>
      Stack.of(this).formatArn({ service: 'ses', resource, resourceName })
    return [
      ...allow(['ses:SendEmail'], [arnOf('configuration-set', this.configurationSetName)]),
      ...allow(['ses:SendEmail'], [arnOf('identity', '*')], { StringEquals: { 'ses:FromAddress': this.from } }),
    ]
  }
}
