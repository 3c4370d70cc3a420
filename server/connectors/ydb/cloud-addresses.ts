// Where cloud sign-in goes unless a connection says otherwise. Tests replace this module, so none can reach them.
export const IAM_ENDPOINT = 'iam.api.cloud.yandex.net:443';
export const METADATA_URL = 'http://169.254.169.254/computeMetadata/v1/instance/service-accounts/default/token';
